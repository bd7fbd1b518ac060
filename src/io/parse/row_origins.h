// Where the rows of a table stand in its file, and what was skipped between them.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "io/parse/input_error.h"

namespace ibs::io {

/// Why a line gave no row, in the order of how surely it stands for one.
enum class GapKind : std::uint8_t {
  kSpacing,       // a blank line where a missing row would have left its separators
  kCommentedOut,  // a row behind a comment mark
  kEmpty,         // a row of empty cells, which in a single column is a blank line
  kIncomplete     // a row with a missing cell, left out on request
};

struct Gap {
  Count rows_above;
  Count line;
  GapKind kind;
  bool is_final_blank = false;  // a blank line below the last row, as editors leave them
};

/// Rows on consecutive lines, from this row (counted from 0) and this line on.
struct RowRun {
  Count row;
  Count line;
};

/// Both lists ascend, and are empty unless the file is a table.
struct RowOrigins {
  std::vector<RowRun> runs;
  std::vector<Gap> gaps;

  /// Rows come in their order.
  void add_row(Count row, Count line);
  [[nodiscard]] Count line_of(Count row) const;
  /// Tells of the empty rows and blank lines of a kind below `counted`; empty if none deserves a word.
  [[nodiscard]] std::string note_on_skipped(GapKind counted = GapKind::kIncomplete) const;
};

/// As in "line 3" and "lines 3, 7-9", shortened if it is long. `lines` ascend.
std::string list_of_lines(const std::vector<Count> &lines, const char *noun = "line");

}  // namespace ibs::io
