#include "cli/outputs.h"

#include <nlohmann/json.hpp>

#include "cli/options.h"
#include "cli/usage.h"

namespace ibs::cli {

io::OutputFile &Outputs::open(const std::string &path) {
  reject_unread_options();
  return files_.emplace_back(PETSC_COMM_WORLD, path);
}

void Outputs::add_text(const char *option, std::string_view content) {
  const std::optional<std::string> path = value_of(option);
  if (!path) return;
  io::OutputFile &file = open(*path);
  if (file.is_root()) file.append(content);
}

void Outputs::add_report(const Report &report) {
  add_text(kReportOption.name, report.dump(2, ' ', false, Report::error_handler_t::replace) + '\n');
}

void Outputs::commit() {
  reject_unread_options();
  for (io::OutputFile &file : files_) file.close();
  for (io::OutputFile &file : files_) file.commit();
}

}  // namespace ibs::cli
