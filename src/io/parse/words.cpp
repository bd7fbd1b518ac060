#include "io/parse/words.h"

#include <algorithm>

namespace ibs::io {
namespace {

constexpr char32_t kReplacement = 0xFFFD;

bool is_character(char32_t code) { return code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF); }

/// Windows-1252 is Latin-1 with signs such as the euro in place of the upper control characters.
char32_t from_windows_1252(unsigned char byte) {
  constexpr std::u16string_view kUpperControls = u"€ ‚ƒ„…†‡ˆ‰Š‹Œ Ž  ‘’“”•–—˜™š›œ žŸ";
  static_assert(kUpperControls.size() == 32);
  return byte >= 0x80 && byte < 0xA0 ? kUpperControls[byte - 0x80] : byte;
}

/// Removes one character from `bytes`: a UTF-8 sequence, or else one byte of Windows-1252.
char32_t take_character(std::string_view &bytes) {
  constexpr char32_t kSmallest[] = {0, 0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<unsigned char>(bytes.front());
  const std::size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  bool valid = lead >= 0xC0 && lead < 0xF8 && length <= bytes.size();
  char32_t code = lead & (0x7F >> length);
  for (std::size_t k = 1; valid && k < length; ++k) {
    valid = (bytes[k] & 0xC0) == 0x80;
    code = code << 6 | (bytes[k] & 0x3F);
  }
  valid = valid && code >= kSmallest[length] && is_character(code);
  bytes.remove_prefix(valid ? length : 1);
  return valid ? code : from_windows_1252(lead);
}

}  // namespace

std::string_view take_word(std::string_view &words) {
  std::size_t start = 0;
  while (start < words.size() && is_blank(words[start])) ++start;
  std::size_t end = start;
  while (end < words.size() && !is_blank(words[end])) ++end;
  const std::string_view word = words.substr(start, end - start);
  words.remove_prefix(end);
  return word;
}

std::vector<std::string_view> split_words(std::string_view words) {
  std::vector<std::string_view> all;
  for (std::string_view word = take_word(words); !word.empty(); word = take_word(words)) all.push_back(word);
  return all;
}

std::string lower_case(std::string_view words) {
  std::string lower(words);
  for (char &c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

void append_utf8(std::string &out, char32_t character) {
  if (!is_character(character)) character = kReplacement;
  if (character < 0x80) {
    out += static_cast<char>(character);
    return;
  }
  const int tail = character < 0x800 ? 1 : character < 0x10000 ? 2 : 3;
  out += static_cast<char>((0xFF80 >> tail & 0xFF) | character >> 6 * tail);
  for (int k = tail - 1; k >= 0; --k) out += static_cast<char>(0x80 | (character >> 6 * k & 0x3F));
}

std::string printable(std::string_view bytes) {
  std::string out;
  while (!bytes.empty()) {
    const char32_t character = take_character(bytes);
    const bool is_control = character < 0x20 || (character >= 0x7F && character < 0xA0);
    append_utf8(out, is_control ? U' ' : character);
  }
  return out;
}

std::string in_quotes(std::string_view bytes) {
  constexpr int kShownCharacters = 40;
  std::string_view rest = bytes;
  for (int k = 0; k < kShownCharacters && !rest.empty(); ++k) take_character(rest);
  return '"' + printable(bytes.substr(0, bytes.size() - rest.size())) + (rest.empty() ? "\"" : "...\"");
}

}  // namespace ibs::io
