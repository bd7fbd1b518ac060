#include "cli/comparison_table.h"

#include <algorithm>
#include <array>
#include <iomanip>

#include "cli/options.h"
#include "io/parse/words.h"
#include "pc/splitting.h"
#include "plot/latex.h"

namespace ibs::cli {
namespace {

using Cells = std::vector<std::string>;
enum Column : std::uint8_t { kProblem, kMethod, kAlpha, kIterations, kInner, kSeconds, kResidual, kError, kNote };

Cells heading() { return {"problem", "method", "alpha", "IT", "inner", "seconds", "RES", "ERR", "note"}; }
bool is_text(std::size_t column) { return column <= kMethod || column == kNote; }

std::string note_of(const TrialResult &result) {
  const Splitting *twin = result.alpha > 0 ? shifted_twin_of(result.name) : nullptr;
  if (twin == nullptr) return result.message;
  return text("shifted, so it is ", twin->name, result.message.empty() ? "" : "; ", result.message);
}

/// A number that is not known is empty.
template <class... Format>
std::string number(double value, const Format &...format) {
  return std::isfinite(value) ? text(format..., value) : "";
}

/// Three digits are for the eye; a program gets all.
Cells cells_of(const TrialResult &result, bool has_all_digits) {
  const auto small = [&](double value) {
    return number(value, std::scientific, std::setprecision(has_all_digits ? 16 : 2));
  };
  return {result.problem,
          result.name,
          number(result.alpha, std::setprecision(has_all_digits ? 15 : 6)),
          text(result.iterations),
          result.inner_iterations ? text(*result.inner_iterations) : "",
          number(result.seconds, std::fixed, std::setprecision(has_all_digits ? 6 : 4)),
          small(result.residual),
          small(result.error),
          note_of(result)};
}

/// By RFC 4180. An apostrophe keeps a spreadsheet from taking a name for a formula.
std::string csv_text(const std::string &words) {
  std::string safe = words.find_first_of("=+-@") == 0 ? "'" + words : words;
  if (safe.find_first_of(",\"\r\n") == std::string::npos) return safe;
  return text(std::quoted(safe, '"', '"'));
}

std::string markdown_text(const std::string &words) {
  std::string escaped;
  for (const char c : words) escaped += text(io::contains("\\`*_[]<>|&~$", c) ? "\\" : "", c);
  return escaped;
}

std::string latex_number(const std::string &digits) {
  const std::size_t e = digits.find('e');
  if (e == std::string::npos) return digits;
  return text("$", digits.substr(0, e), " \\cdot 10^{", std::stoi(digits.substr(e + 1)), "}$");
}

/// How the cells of a row become a line.
struct Dialect {
  const char *start;
  const char *separator;
  const char *end;
  const char *unknown;
  std::string (*words)(const std::string &);
  std::string (*digits)(const std::string &);

  [[nodiscard]] std::string line(const Cells &cells, bool is_heading = false) const {
    std::string joined = start;
    for (std::size_t j = 0; j < cells.size(); ++j) {
      joined += j == 0 ? "" : separator;
      joined += is_heading || is_text(j) ? words(cells[j]) : cells[j].empty() ? unknown : digits(cells[j]);
    }
    return joined + end;
  }
};

std::string unchanged(const std::string &words) { return words; }
std::string latex_words(const std::string &words) { return plot::latex_text(words); }

constexpr Dialect kCsv{"", ",", "\n", "", csv_text, unchanged};
constexpr Dialect kMarkdown{"| ", " | ", " |\n", "–", markdown_text, unchanged};
constexpr Dialect kLatex{"", " & ", " \\\\\n", "--", latex_words, latex_number};

/// As in the paper, a rule parts the problems. The notes follow the table, which would be too wide with them.
std::string latex_table(const std::vector<TrialResult> &results) {
  Cells titles = heading();
  titles[kAlpha] = "α";
  titles.pop_back();
  std::string rows = "\\hline\n" + kLatex.line(titles, true);
  std::vector<std::string> notes;
  for (std::size_t i = 0; i < results.size(); ++i) {
    Cells cells = cells_of(results[i], false);
    if (!cells[kNote].empty()) {
      if (std::find(notes.begin(), notes.end(), cells[kNote]) == notes.end()) notes.push_back(cells[kNote]);
      cells[kMethod] += text(" (", std::find(notes.begin(), notes.end(), cells[kNote]) - notes.begin() + 1, ")");
    }
    cells.pop_back();
    rows += (i == 0 || results[i].problem != results[i - 1].problem ? "\\hline\n" : "") + kLatex.line(cells);
  }
  rows += "\\hline\n";
  for (std::size_t k = 0; k < notes.size(); ++k)
    rows +=
        text("\\multicolumn{8}{p{0.9\\linewidth}}{\\footnotesize (", k + 1, ") ", latex_words(notes[k]), "} \\\\\n");
  return plot::latex_file("", "\\begin{tabular}{llrrrrrr}\n" + rows + "\\end{tabular}\n");
}

}  // namespace

ScreenTable::ScreenTable(const std::vector<std::string> &problems, const std::vector<Method> &methods)
    : method_width_(heading()[kMethod].size()) {
  for (const std::string &name : problems)
    problem_width_ = std::max({problem_width_, name.size() + 1, heading()[kProblem].size() + 1});
  for (const Method &method : methods) method_width_ = std::max(method_width_, method.name.size());
}

void ScreenTable::print_heading() const {
  Cells titles = heading();
  titles[kNote].clear();
  print_cells(titles);
}

void ScreenTable::print_row(const TrialResult &result) const { print_cells(cells_of(result, false)); }

void ScreenTable::print_cells(const Cells &cells) const {
  constexpr std::array kWidths{10, 7, 10, 10, 10, 10};
  std::string line =
      text(std::left, std::setw(static_cast<int>(problem_width_)), problem_width_ > 0 ? cells[kProblem] : "",
           std::setw(static_cast<int>(method_width_)), cells[kMethod]);
  for (std::size_t k = 0; k < kWidths.size(); ++k)
    line += text(" ", std::setw(kWidths[k] - 1), cells[kAlpha + k].empty() ? "-" : cells[kAlpha + k]);
  print(cells[kNote].empty() ? line : text(line, "  ", cells[kNote]));
}

void check_table_option() {
  const std::string extension = extension_of("-table");
  if (is_given("-table") && extension != ".tex" && extension != ".md" && extension != ".csv")
    reject("-table writes LaTeX, Markdown or CSV, so its file should end in .tex, .md or .csv");
}

std::string table_file(const std::vector<TrialResult> &results) {
  const std::string extension = extension_of("-table");
  if (extension == ".tex") return latex_table(results);
  const bool is_csv = extension == ".csv";
  const Dialect &dialect = is_csv ? kCsv : kMarkdown;
  std::string table = dialect.line(heading(), true) + (is_csv ? "" : "|---|---|--:|--:|--:|--:|--:|--:|---|\n");
  for (const TrialResult &result : results) table += dialect.line(cells_of(result, is_csv));
  return table;
}

std::string history_file(const std::vector<TrialResult> &results, bool with_settings) {
  std::string table = text("method,iteration,seconds,residual", with_settings ? ",problem,alpha\n" : "\n");
  for (const TrialResult &result : results) {
    const std::string end =
        with_settings ? text(",", csv_text(result.problem), ",", cells_of(result, true)[kAlpha], "\n") : "\n";
    for (const HistoryPoint &point : result.history)
      table += text(csv_text(result.name), ",", point.iteration, ",", std::setprecision(9), point.seconds, ",",
                    point.residual, end);
  }
  return table;
}

}  // namespace ibs::cli
