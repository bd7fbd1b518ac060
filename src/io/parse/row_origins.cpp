#include "io/parse/row_origins.h"

#include <algorithm>

namespace ibs::io {

void RowOrigins::add_row(Count row, Count line) {
  if (runs.empty() || line - runs.back().line != row - runs.back().row) runs.push_back({row, line});
}

Count RowOrigins::line_of(Count row) const {
  const auto after = std::partition_point(runs.begin(), runs.end(), [&](const RowRun &run) { return run.row <= row; });
  return after == runs.begin() ? kNoLine : std::prev(after)->line + row - std::prev(after)->row;
}

std::string RowOrigins::note_on_skipped(GapKind counted_kind) const {
  std::vector<Count> lines;
  for (const Gap &gap : gaps) {
    const bool is_above_data = gap.kind == GapKind::kSpacing && gap.rows_above == 0;
    if (gap.kind < counted_kind && gap.kind != GapKind::kCommentedOut && !is_above_data && !gap.is_final_blank) {
      lines.push_back(gap.line);
    }
  }
  if (lines.empty()) return "";
  return text("skipped ", counted(static_cast<Count>(lines.size()), "empty row"), " (", list_of_lines(lines), ")");
}

std::string list_of_lines(const std::vector<Count> &lines, const char *noun) {
  constexpr int kShownRanges = 12;
  std::string list = text(noun, lines.size() == 1 ? " " : "s ");
  std::size_t at = 0;
  for (int shown = 0; at < lines.size() && shown < kShownRanges; ++shown) {
    const std::size_t first = at++;
    while (at < lines.size() && lines[at] == lines[at - 1] + 1) ++at;
    list += text(first > 0 ? ", " : "", lines[first], at - first > 1 ? text("-", lines[at - 1]) : "");
  }
  return at < lines.size() ? text(list, " and ", lines.size() - at, " more") : list;
}

}  // namespace ibs::io
