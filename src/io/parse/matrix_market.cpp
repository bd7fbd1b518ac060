// The Matrix Market exchange format (Boisvert, Pozo and Remington, NISTIR 5935).
#include "io/parse/matrix_market.h"

#include <fast_float/fast_float.h>

#include <cmath>

#include "io/parse/entry_checks.h"
#include "io/parse/number.h"
#include "io/parse/parse.h"
#include "io/parse/plain_entry.h"
#include "io/parse/words.h"

namespace ibs::io {
namespace {

using Banner = MatrixMarketBanner;
using Field = Banner::Field;

constexpr std::string_view kCommentMarks = "%#";

/// The words of a comment line, in lower case.
std::string comment_words(std::string_view line) {
  return lower_case(line.substr(std::min(line.size(), line.find_first_not_of("% \t"))));
}

/// A misspelled first word still counts, so that the file is refused and not read as a table.
bool is_banner(std::string_view line) {
  if (starts_with(trimmed(line), "#")) return false;
  const std::string lower = comment_words(line);
  if (starts_with(lower, "matrixmarket")) return true;
  return starts_with(trimmed(line), "%%") && (contains(lower, " coordinate ") || contains(lower, "matrix array "));
}

std::string_view without_comment(std::string_view line) {
  // A mark that touches a number, as in "50%" or "1.#INF", starts no comment.
  for (std::size_t at = 0; at < line.size(); ++at) {
    if ((line[at] == '%' || line[at] == '#') && (at == 0 || is_blank(line[at - 1]))) return trimmed(line.substr(0, at));
  }
  return trimmed(line);
}

// The scanners take the usual spellings quickly, and leave any other line to the code that can explain itself.

/// Takes the first eight digits in one word, since a loop would mispredict the length of every other index.
inline bool scan_index(const char *&at, Count &index) {
  constexpr std::uint64_t kEachByte = 0x0101010101010101;
  constexpr int kSafeDigits = 18;
  while (*at == ' ' || *at == '\t') ++at;
  std::uint64_t word = 0;
  std::memcpy(&word, at, sizeof word);
  if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__) word = __builtin_bswap64(word);
  word ^= '0' * kEachByte;
  const std::uint64_t above_nine = (word | (word + 0x76 * kEachByte)) & 0x80 * kEachByte;
  int digits = above_nine == 0 ? 8 : __builtin_ctzll(above_nine) / 8;
  if (digits == 0) return false;
  // Leading zeros fill the word; then neighbours merge into numbers of two, four and eight digits.
  word <<= 64 - 8 * digits;
  word = (10 * word + (word >> 8)) & 0x00FF00FF00FF00FF;
  word = (100 * word + (word >> 16)) & 0x0000FFFF0000FFFF;
  word = (10000 * word + (word >> 32)) & 0xFFFFFFFF;
  for (at += digits; is_digit(*at) && digits < kSafeDigits; ++at, ++digits) word = 10 * word + (*at - '0');
  index = static_cast<Count>(word);
  return *at == ' ' || *at == '\t' || *at == '\n';
}

inline bool scan_value(const char *&at, const char *end, double &value) {
  constexpr double kSigns[] = {1, -1};
  while (*at == ' ' || *at == '\t') ++at;
  // Signs come at random, so this one is taken without a branch.
  const int negative = *at == '-' ? 1 : 0;
  at += negative;
  if (*at == '-') return false;
  const auto result = fast_float::from_chars(at, end, value);
  at = result.ptr;
  value *= kSigns[negative];
  return result.ec == std::errc() && std::isfinite(value);
}

bool scan_entry(std::string_view line, const Banner &banner, ListedEntry &entry) {
  const char *at = line.data();
  const char *end = at + line.size();
  if (!banner.is_array && !(scan_index(at, entry.row) && (banner.is_vector || scan_index(at, entry.column)))) {
    return false;
  }
  if (banner.field != Field::kPattern && !scan_value(at, end, entry.value)) return false;
  while (*at == ' ' || *at == '\t') ++at;
  return at == end;
}

class EntryReader {
 public:
  EntryReader(const Banner &banner, const FileLayout &layout, Sink &sink)
      : banner_(banner), layout_(layout), sink_(sink) {}

  EntryCount read(Lines &lines) {
    ListedEntry entry;
    const bool has_triples = !banner_.is_array && !banner_.is_vector && banner_.field != Field::kPattern;
    for (std::string_view line; lines.next(line);) {
      if ((has_triples && scan_plain_entry(line, entry)) || scan_entry(line, banner_, entry)) {
        accept(entry, lines.number());
      } else if (line = without_comment(line); !line.empty()) {
        banner_.is_array ? read_values(line, lines.number()) : read_coordinates(line, lines.number());
      }
    }
    return {found_, first_extra_line_};
  }

 private:
  void read_values(std::string_view line, Count at) {
    const std::vector<std::string_view> words = split_words(line);
    for (const std::string_view word : words) accept({0, 0, real_in(word, at)}, at);
    // A matrix typed row by row would be read transposed.
    if (words.size() > 1 && layout_.rows > 1 && layout_.columns > 1) {
      refuse(at, "found ", words.size(), " values on one line; an array lists one value a line, column after column");
    }
  }

  void read_coordinates(std::string_view line, Count at) {
    std::string_view rest = line;
    ListedEntry entry;
    entry.row = whole_number(take_word(rest), "a row index", at);
    if (!banner_.is_vector) entry.column = whole_number(take_word(rest), "a column index", at);
    if (banner_.field != Field::kPattern) entry.value = real_in(take_word(rest), at);
    if (!rest.empty()) {
      refuse(at, "unexpected ", in_quotes(trimmed(rest)), " after the entry",
             banner_.field == Field::kPattern ? "; a pattern has no values" : "");
    }
    accept(entry, at);
  }

  [[nodiscard]] double real_in(std::string_view word, Count at) const {
    const std::optional<double> value = to_real(word);
    if (!value || (!std::isfinite(*value) && !sink_.takes_non_finite)) refuse(at, fault_in_real(word));
    return *value;
  }

  void accept(const ListedEntry &entry, Count at) {
    if (found_++ >= layout_.entries) {
      if (first_extra_line_ == kNoLine) first_extra_line_ = at;
      return;
    }
    if (banner_.field == Field::kInteger && entry.value != std::floor(entry.value)) {
      refuse(at, "the value is not a whole number, but the banner says integer");
    }
    if (banner_.is_array) return sink_.value(entry.value);
    check_index(entry.row, layout_.rows, "row", at);
    check_index(entry.column, layout_.columns, "column", at);
    if (layout_.symmetry != Symmetry::kGeneral) triangle_.check(entry.row, entry.column, at);
    if (layout_.symmetry == Symmetry::kSkew && entry.row == entry.column && entry.value != 0) {
      refuse(at, "a skew-symmetric matrix cannot have a nonzero on its diagonal");
    }
    sink_.entry(entry.row - 1, entry.column - 1, entry.value);
  }

  Banner banner_;
  FileLayout layout_;
  Sink &sink_;
  OneTriangle triangle_;
  Count found_ = 0;
  Count first_extra_line_ = kNoLine;
};

}  // namespace

Banner read_banner(Lines &lines) {
  std::string_view line;
  do {
    if (!lines.next(line)) refuse(kNoLine, "there is no %%MatrixMarket banner");
  } while (!is_banner(line));
  const Count at = lines.number();
  const std::string lower = comment_words(line);
  std::string_view rest = lower;
  const auto one_of = [&](std::string_view choices, const char *expected) {
    const std::string_view word = take_word(rest);
    if (word == "complex") refuse(at, "the matrix is complex; only real data can be read");
    for (const std::string_view choice : split_words(choices)) {
      if (word == choice) return word;
    }
    refuse(at, "bad Matrix Market banner: expected ", expected, ", found ", word.empty() ? "nothing" : in_quotes(word));
  };

  Banner banner;
  one_of("matrixmarket", "%%MatrixMarket");
  banner.is_vector = one_of("matrix vector", "matrix or vector") == "vector";
  banner.is_array = one_of("coordinate array", "coordinate or array") == "array";
  const std::string_view field = one_of("real double integer unsigned-integer pattern", "real, integer or pattern");
  banner.field = field == "pattern" ? Field::kPattern : ends_with(field, "integer") ? Field::kInteger : Field::kReal;
  if (banner.is_array && banner.field == Field::kPattern) refuse(at, "an array cannot be a pattern");
  const std::string_view symmetry =
      one_of("general symmetric hermitian skew-symmetric", "general, symmetric or skew-symmetric");
  if (symmetry != "general") banner.symmetry = symmetry == "skew-symmetric" ? Symmetry::kSkew : Symmetry::kSymmetric;
  return banner;
}

FileLayout read_sizes(Lines &lines, const Banner &banner) {
  std::string_view line;
  do {
    if (!lines.next(line)) refuse(lines.number(), "the file ends before the line of sizes");
    line = without_comment(line);
  } while (line.empty());
  const Count at = lines.number();
  const std::vector<std::string_view> words = split_words(line);
  if (words.size() != (banner.is_vector ? 1U : 2U) + (banner.is_array ? 0U : 1U)) {
    refuse(at, "expected the sizes as \"", banner.is_vector ? "length" : "rows columns",
           banner.is_array ? "" : " entries", "\", found ", in_quotes(line));
  }
  FileLayout layout;
  layout.rows = size_from(words[0], "the number of rows", at);
  layout.columns = banner.is_vector ? 1 : size_from(words[1], "the number of columns", at);
  layout.symmetry = banner.symmetry;
  check_square(layout, at);
  if (banner.is_array) return array_layout(layout.rows, layout.columns, Order::kByColumns, banner.symmetry);
  layout.entries = size_from(words.back(), "the number of entries", at);
  return layout;
}

EntryCount read_entries(Lines &lines, const Banner &banner, const FileLayout &layout, Sink &sink) {
  return EntryReader(banner, layout, sink).read(lines);
}

bool is_matrix_market(std::string_view head) {
  while (!head.empty()) {
    const std::string_view line = head.substr(0, head.find_first_of("\r\n"));
    if (is_banner(line)) return true;
    if (const std::string_view words = trimmed(line); !words.empty() && !contains(kCommentMarks, words[0])) break;
    head.remove_prefix(std::min(head.size(), line.size() + 1));
  }
  return false;
}

void parse_matrix_market(Lines &lines, Sink &matrix) {
  const Banner banner = read_banner(lines);
  const FileLayout layout = read_sizes(lines, banner);
  matrix.announce(layout, lines.number());
  const auto [found, first_extra_line] = read_entries(lines, banner, layout, matrix);
  if (found != layout.entries) {
    const bool too_few = found < layout.entries;
    refuse(too_few ? lines.number() : first_extra_line, too_few ? "too few" : "too many",
           " entries: the header announces ", layout.entries, " but the file has ", found);
  }
}

}  // namespace ibs::io
