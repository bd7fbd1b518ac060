// The files that a command writes.
#pragma once

#include <deque>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>

#include "cli/command.h"
#include "io/output_file.h"

namespace ibs::cli {

using Report = nlohmann::ordered_json;

constexpr Option kReportOption = {"-report", OptionKind::kOutput, "FILE", "write a report in JSON"};

/// No file replaces an older one until all are whole, and none is written after a mistyped option.
/// Everything here is collective.
class Outputs {
 public:
  io::OutputFile &open(const std::string &path);
  /// Writes rank 0's `content` if `option` names a file.
  void add_text(const char *option, std::string_view content);
  /// Writes rank 0's `report` if -report names a file. NaN becomes null.
  void add_report(const Report &report);
  void commit();

 private:
  std::deque<io::OutputFile> files_;
};

}  // namespace ibs::cli
