// Pieces of a line, and how they are shown in messages. Nothing here depends on the locale.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace ibs::io {

inline bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\f' || c == '\v'; }
inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

inline bool starts_with(std::string_view whole, std::string_view start) {
  return whole.substr(0, start.size()) == start;
}

inline bool ends_with(std::string_view whole, std::string_view end) {
  return whole.size() >= end.size() && whole.substr(whole.size() - end.size()) == end;
}

inline bool contains(std::string_view whole, char c) { return whole.find(c) != std::string_view::npos; }
inline bool contains(std::string_view whole, std::string_view part) {
  return whole.find(part) != std::string_view::npos;
}

inline std::string_view trimmed(std::string_view words) {
  while (!words.empty() && is_blank(words.front())) words.remove_prefix(1);
  while (!words.empty() && is_blank(words.back())) words.remove_suffix(1);
  return words;
}

/// Removes the first word from `words` and returns it; empty if there is none.
std::string_view take_word(std::string_view &words);
std::vector<std::string_view> split_words(std::string_view words);

/// ASCII letters only.
std::string lower_case(std::string_view words);

/// What is no Unicode character becomes U+FFFD.
void append_utf8(std::string &out, char32_t character);

/// `bytes` as UTF-8 that is safe on a terminal: other bytes are read as Windows-1252, and controls become spaces.
std::string printable(std::string_view bytes);

/// Printable, shortened and in double quotes.
std::string in_quotes(std::string_view bytes);

}  // namespace ibs::io
