// The levels of a column of categories, while its cells are read.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "io/parse/table_cells.h"
#include "io/parse/words.h"

namespace ibs::io {

/// Words such as "none" and signs such as "-" are levels here. R's "NA" in quotes is one too.
inline bool is_missing_level(const Cell &cell) {
  if (cell.content.empty()) return true;
  constexpr std::size_t kLongestSpelling = 4;
  if (cell.is_quoted || cell.content.size() > kLongestSpelling || is_digit(cell.content.back())) return false;
  for (const std::string_view level : {"none", "None", "na", "-", "--"}) {
    if (cell.content == level) return false;
  }
  return is_missing(cell.content);
}

/// Tells of the first two levels that differ only in letter case, spaces or a final point; empty if there are none.
inline std::string note_on_similar(const std::vector<std::string> &levels) {
  std::unordered_map<std::string, const std::string *> by_letters;
  for (const std::string &level : levels) {
    std::string letters = lower_case(level);
    letters.erase(std::remove(letters.begin(), letters.end(), ' '), letters.end());
    if (ends_with(letters, ".")) letters.pop_back();
    if (const auto [other, is_new] = by_letters.emplace(letters, &level); !is_new)
      return in_quotes(*other->second) + " and " + in_quotes(level) + " are read as two levels";
  }
  return "";
}

/// Numbers the texts from 0 as they first occur. A cell is looked up by open addressing, with a short text inside its
/// slot: the pointers of std::unordered_map took a third of a whole run with 40 000 levels.
class LevelCodes {
 public:
  double code_of(const Cell &cell) {
    const std::uint64_t key = key_of(cell.content);
    for (std::size_t at = place_of(key); slots_[at].key != 0; at = next_of(at)) {
      const Slot &slot = slots_[at];
      if (slot.key == key && (key < kHashed || spellings_[slot.spelling] == cell.content)) return slot.code;
    }
    // The same text may be spelled with other quotes or in another encoding.
    const auto [level, is_new] = codes_.emplace(text_in(cell), static_cast<std::uint32_t>(levels_.size()));
    if (is_new) levels_.push_back(level->first);
    insert({key, static_cast<std::uint32_t>(spellings_.size()), level->second});
    spellings_.emplace_back(cell.content);
    if (2 * spellings_.size() > slots_.size()) grow();
    return level->second;
  }

  [[nodiscard]] const std::vector<std::string> &levels() const { return levels_; }

 private:
  struct Slot {
    std::uint64_t key = 0;  // 0 if it is free
    std::uint32_t spelling = 0;
    std::uint32_t code = 0;
  };
  static constexpr std::uint64_t kHashed = std::uint64_t{1} << 63;

  /// Up to seven bytes are their own key, after a 1.
  static std::uint64_t key_of(std::string_view content) {
    if (content.size() >= sizeof(std::uint64_t)) return std::hash<std::string_view>()(content) | kHashed;
    std::uint64_t key = 1;
    for (const char c : content) key = key << 8 | static_cast<unsigned char>(c);
    return key;
  }
  [[nodiscard]] std::size_t place_of(std::uint64_t key) const {
    constexpr std::uint64_t kGoldenRatio = 0x9E3779B97F4A7C15;  // Knuth's multiplicative hashing
    return key * kGoldenRatio >> (64 - bits_);
  }
  [[nodiscard]] std::size_t next_of(std::size_t at) const { return (at + 1) & (slots_.size() - 1); }
  void insert(const Slot &slot) {
    std::size_t at = place_of(slot.key);
    while (slots_[at].key != 0) at = next_of(at);
    slots_[at] = slot;
  }
  void grow() {
    for (const Slot &slot : std::exchange(slots_, std::vector<Slot>(std::size_t{1} << ++bits_))) {
      if (slot.key != 0) insert(slot);
    }
  }

  int bits_ = 4;
  std::vector<Slot> slots_ = std::vector<Slot>(std::size_t{1} << bits_);
  std::vector<std::string> spellings_;
  std::unordered_map<std::string, std::uint32_t> codes_;
  std::vector<std::string> levels_;
};

}  // namespace ibs::io
