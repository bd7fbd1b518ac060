// Text and files for LaTeX.
#pragma once

#include <string>
#include <string_view>

namespace ibs::plot {

/// `words`, in UTF-8, so that LaTeX prints them as they are. A character that it may lack becomes its code, as U+4E2D.
std::string latex_text(std::string_view words);

/// A file that compiles alone, with `preamble`, and that gives just `body` when a document has it as \input.
std::string latex_file(const std::string &preamble, const std::string &body);

}  // namespace ibs::plot
