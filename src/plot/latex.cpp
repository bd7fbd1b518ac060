#include "plot/latex.h"

#include <algorithm>
#include <array>
#include <iomanip>
#include <utility>

#include "petsc/text.h"

namespace ibs::plot {
namespace {

constexpr std::array<std::pair<std::string_view, const char *>, 22> kCommands{{{"\\", "\\textbackslash{}"},
                                                                               {"{", "\\{"},
                                                                               {"}", "\\}"},
                                                                               {"$", "\\$"},
                                                                               {"&", "\\&"},
                                                                               {"#", "\\#"},
                                                                               {"%", "\\%"},
                                                                               {"_", "\\_"},
                                                                               {"^", "\\textasciicircum{}"},
                                                                               {"~", "\\textasciitilde{}"},
                                                                               {"<", "$<$"},
                                                                               {">", "$>$"},
                                                                               {"|", "$|$"},
                                                                               {"[", "{[}"},
                                                                               {"]", "{]}"},
                                                                               {"*", "{*}"},
                                                                               {"--", "-{}-"},
                                                                               {"α", "$\\alpha$"},
                                                                               {"μ", "$\\mu$"},
                                                                               {"ρ", "$\\rho$"},
                                                                               {"‖", "$\\|$"},
                                                                               {"−", "$-$"}}};

/// Takes one character off `words`.
unsigned take_code_point(std::string_view &words) {
  const auto lead = static_cast<unsigned char>(words.front());
  const std::size_t length = std::min<std::size_t>(words.size(), lead < 0xc0   ? 1
                                                                 : lead < 0xe0 ? 2
                                                                 : lead < 0xf0 ? 3
                                                                               : 4);
  unsigned code = length == 1 ? lead : lead & (0x7fU >> length);
  for (std::size_t k = 1; k < length; ++k) code = code << 6U | (static_cast<unsigned char>(words[k]) & 0x3fU);
  words.remove_prefix(length);
  return code;
}

}  // namespace

std::string latex_text(std::string_view words) {
  std::string escaped;
  while (!words.empty()) {
    const auto *const special = std::find_if(kCommands.begin(), kCommands.end(), [&](const auto &command) {
      return words.substr(0, command.first.size()) == command.first;
    });
    if (special != kCommands.end()) {
      escaped += special->second;
      words.remove_prefix(special->first.size());
    } else if (const unsigned code = take_code_point(words); code >= ' ' && code <= '~') {
      escaped += static_cast<char>(code);
    } else {
      escaped += text("U+", std::hex, std::uppercase, std::setfill('0'), std::setw(4), code);
    }
  }
  return escaped;
}

std::string latex_file(const std::string &preamble, const std::string &body) {
  // \begin{document} turns \@nodocument into \relax.
  return text("% Compile this file, or \\input it.\n",
              "\\expandafter\\ifx\\csname @nodocument\\endcsname\\relax\\def\\ibsend{}\\else\n",
              "\\documentclass{article}\\textwidth=15cm\\oddsidemargin=0.5cm", preamble,
              "\\pagestyle{empty}\\def\\ibsend{\\end{document}}\\begin{document}\\noindent\\fi\n", body, "\\ibsend\n");
}

}  // namespace ibs::plot
