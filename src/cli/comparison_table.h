// The table of ibs compare, on the screen and in the file of -table.
#pragma once

#include "cli/trial.h"

namespace ibs::cli {

/// Prints the rows as they come. Collective.
class ScreenTable {
 public:
  /// There is a column of problems if `problems` names any.
  ScreenTable(const std::vector<std::string> &problems, const std::vector<Method> &methods);

  void print_heading() const;
  void print_row(const TrialResult &result) const;

 private:
  void print_cells(const std::vector<std::string> &cells) const;

  std::size_t problem_width_ = 0;
  std::size_t method_width_;
};

/// Rejects a file for -table that is not LaTeX, Markdown or CSV. Collective.
void check_table_option();
/// In the format that -table asks for.
std::string table_file(const std::vector<TrialResult> &results);

/// For -history. `with_settings` adds the columns that tell apart the runs of one method.
std::string history_file(const std::vector<TrialResult> &results, bool with_settings);

}  // namespace ibs::cli
