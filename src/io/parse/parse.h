// The parsers, one for each format, and the choice among them. Each throws InputError.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "io/parse/lines.h"
#include "io/parse/row_origins.h"
#include "io/parse/sink.h"
#include "io/parse/source.h"

namespace ibs::io {

/// What the caller is after. It settles whether "1,5" under a single name is one number or two.
enum class Wanted : std::uint8_t { kMatrix, kVector };

/// How a file is to be read. All but `wanted` and `keeps_non_finite` concerns tables only.
struct Request {
  Request(Wanted what = Wanted::kMatrix) : wanted(what) {}  // NOLINT(google-explicit-constructor): the usual request

  Wanted wanted;
  /// Given the names, if any, and the number of the columns, returns some of them, ascending and counted from 0.
  using Choice = std::function<std::vector<Count>(const std::vector<std::string> &names, Count count)>;
  /// The columns to read; none stands for all. The others may hold anything.
  Choice choose_columns;
  /// The columns that hold categories. The value of such a cell is its place in Labels::levels.
  Choice choose_factors;
  /// Leaves out the rows that have a missing cell, and records them as gaps.
  bool drop_missing = false;
  /// Reads a missing cell that is not dropped as NaN, and an infinite one as it is, for the caller to judge.
  bool keeps_missing = false;
  /// The same for the other formats, Harwell-Boeing aside.
  bool keeps_non_finite = false;
  /// The caller's remedies, which end the refusal of a column of text and of a missing cell.
  const char *text_advice = "";
  const char *column_advice = "";
  const char *missing_advice = "";
};

/// What a table holds besides its numbers. Text is printable UTF-8, and columns count from 0.
struct Labels {
  Count column_count = 0;                        // in the file, read or not; 0 unless it is a table
  std::vector<std::string> names;                // of all those columns; none if there is no header
  std::vector<Count> chosen;                     // the columns that were read; none if all were
  std::vector<Count> counters;                   // the columns that seem to number the rows, unless some were chosen
  std::vector<std::vector<std::string>> levels;  // of each factor, as they first occur
  RowOrigins rows;
  std::vector<std::string> notes;  // what was left out, gaps aside, for the user to see
};

/// Reads any of the formats, gzipped or not. `right_hand_sides` hears nothing unless the file has some.
Labels parse(std::unique_ptr<Source> source, const Request &request, Sink &matrix, Sink &right_hand_sides,
             const std::string &variable = "");
/// As parse(). `name` is a path, which for a MAT-file or an .npz archive may be followed by a colon and a variable.
Labels parse_file(const std::string &name, const Request &request, Sink &matrix, Sink &right_hand_sides);

/// The start of a file that tells its format.
constexpr std::size_t kHeadBytes = 1 << 14;

/// Refuses the formats that are known but not read, with advice.
void refuse_other_formats(std::string_view head);
bool is_petsc_binary(std::string_view head);
bool is_npz(std::string_view head);
bool is_matrix_market(std::string_view head);
bool is_harwell_boeing(std::string_view head);

void parse_petsc_binary(Source &source, Sink &matrix, Sink &right_hand_sides);
void parse_matrix_market(Lines &lines, Sink &matrix);
void parse_harwell_boeing(Lines &lines, Sink &matrix, Sink &right_hand_sides);
void parse_npy(Source &source, Sink &matrix);
/// For these two, `path` is a regular file, and `variable` may be empty.
Labels parse_npz(const std::string &path, const std::string &variable, Sink &matrix, Sink &right_hand_sides);
Labels parse_mat_file(const std::string &path, const std::string &variable, Sink &matrix, Sink &right_hand_sides);
Labels parse_table(Lines &lines, const Request &request, Sink &matrix);

}  // namespace ibs::io
