// The line "row column value" as programs write it, with single spaces, taken sixteen bytes at a time.
#pragma once

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>
#include <utility>

#include "io/parse/lines.h"
#include "io/parse/words.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace ibs::io {

struct ListedEntry {
  Count row = 0;
  Count column = 1;
  double value = 1;
};

#ifdef __SSE2__

/// Walks through the bytes of a line that are no digits.
class NonDigits {
 public:
  static constexpr int kReach = 48;
  static_assert(kReach <= kLinePadding);

  explicit NonDigits(const char *line) {
    for (int at = 0; at < kReach; at += 16) {
      const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i *>(line + at));
      // The addition moves the digits to the ten lowest signed bytes.
      const __m128i others = _mm_cmpgt_epi8(_mm_add_epi8(bytes, _mm_set1_epi8(128 - '0')), _mm_set1_epi8(-128 + 9));
      places_ |= static_cast<std::uint64_t>(_mm_movemask_epi8(others)) << at;
    }
  }

  void skip(bool wanted) { places_ &= places_ - static_cast<std::uint64_t>(wanted); }
  int next() {
    const int place = __builtin_ctzll(places_);
    skip(true);
    return place;
  }

 private:
  std::uint64_t places_ = ~std::uint64_t{0} << kReach;
};

/// The last `count` of the 16 digits before `end`, with zeros for the others. `count` is at most 16.
inline __m128i digits_before(const char *end, int count) {
  static constexpr std::uint64_t kWindow[] = {0, 0, 0x0F0F0F0F0F0F0F0F, 0x0F0F0F0F0F0F0F0F};
  const auto load = [](const char *at) { return _mm_loadu_si128(reinterpret_cast<const __m128i *>(at)); };
  return _mm_and_si128(load(end - 16), load(reinterpret_cast<const char *>(kWindow) + count));
}

/// The numbers that the first and the last eight of `digits` spell: neighbours merge into two, four and eight digits.
inline std::pair<std::uint64_t, std::uint64_t> halves_of(__m128i digits) {
  const __m128i twos = _mm_srli_epi16(_mm_mullo_epi16(digits, _mm_set1_epi16(10 << 8 | 1)), 8);
  const __m128i fours = _mm_madd_epi16(twos, _mm_set1_epi32(1 << 16 | 100));
  const __m128i eights = _mm_madd_epi16(_mm_packs_epi32(fours, fours), _mm_set1_epi32(1 << 16 | 10000));
  std::uint64_t both = 0;
  _mm_storel_epi64(reinterpret_cast<__m128i *>(&both), eights);
  return {both & 0xFFFFFFFF, both >> 32};
}

inline std::uint64_t power_of_ten(int exponent) {
  static constexpr auto kPowers = [] {
    std::array<std::uint64_t, 20> powers{1};
    for (std::size_t k = 1; k < powers.size(); ++k) powers[k] = 10 * powers[k - 1];
    return powers;
  }();
  return kPowers[exponent];
}

/// False for any other spelling, and for more digits than a word holds; what is left is finite. `line` comes from
/// Lines.
inline bool scan_plain_entry(std::string_view line, ListedEntry &entry) {
  const char *text = line.data();
  const auto is_run = [](int digits) { return static_cast<unsigned>(digits - 1) < 8; };
  if (line.size() >= NonDigits::kReach) return false;
  NonDigits stops(text);
  const int row_end = stops.next();
  const int column_end = stops.next();
  const int column_digits = column_end - row_end - 1;
  if (text[row_end] != ' ' || text[column_end] != ' ' || !is_run(row_end) || !is_run(column_digits)) return false;

  // Signs come at random, so they are taken without a branch.
  const bool is_negative = text[column_end + 1] == '-';
  stops.skip(is_negative);
  const int point = stops.next();
  const int whole = point - column_end - 1 - static_cast<int>(is_negative);
  const bool has_point = text[point] == '.';
  const int digits_end = has_point ? stops.next() : point;
  const int decimals = has_point ? digits_end - point - 1 : 0;
  if (!is_run(whole) || whole + decimals > 19) return false;

  std::int64_t exponent = -decimals;
  if (const int rest = static_cast<int>(line.size()) - digits_end; rest != 0) {
    const char *e = text + digits_end;
    // Only the form e+05; the two signs lie on either side of the comma.
    const int sign = ',' - e[1];
    if (rest != 4 || (e[0] | 0x20) != 'e' || sign * sign != 1 || !is_digit(e[2]) || !is_digit(e[3])) return false;
    exponent += std::int64_t{sign} * (10 * (e[2] - '0') + (e[3] - '0'));
  }

  const int last = std::min(decimals, 16);
  const auto [units, first] = halves_of(
      _mm_unpackhi_epi64(digits_before(text + point, whole), digits_before(text + digits_end - last, decimals - last)));
  const auto [upper, lower] = halves_of(digits_before(text + digits_end, last));
  const std::uint64_t significand =
      units * power_of_ten(decimals) + first * power_of_ten(16) + upper * power_of_ten(8) + lower;
  const auto rounded = fast_float::compute_float<fast_float::binary_format<double>>(exponent, significand);
  if (rounded.power2 < 0) return false;  // too near a tie to tell
  fast_float::to_float(is_negative, rounded, entry.value);

  const auto [row, column] = halves_of(
      _mm_unpackhi_epi64(digits_before(text + row_end, row_end), digits_before(text + column_end, column_digits)));
  entry.row = static_cast<Count>(row);
  entry.column = static_cast<Count>(column);
  return true;
}

#else

inline bool scan_plain_entry(std::string_view /*line*/, ListedEntry & /*entry*/) { return false; }

#endif

}  // namespace ibs::io
