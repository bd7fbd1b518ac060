// What only all the numbers of a table can show.
#pragma once

#include <algorithm>
#include <cmath>

#include "io/parse/table_layout.h"
#include "io/parse/words.h"

namespace ibs::io {

/// As in "1,234", "12.345.678" and "1 234,5".
inline bool has_digit_groups(std::string_view word) {
  if (!word.empty() && (word[0] == '-' || word[0] == '+')) word.remove_prefix(1);
  const auto digits_at = [&](std::size_t at) {
    return std::min(word.size(), word.find_first_not_of("0123456789", at)) - at;
  };
  const std::size_t lead = digits_at(0);
  if (lead < 1 || lead > 3 || word[0] == '0' || lead == word.size()) return false;
  const std::size_t next = word.find_first_not_of(",.' \xC2\xA0\xE2\x80\xAF\x99", lead);
  return next != lead && next != std::string_view::npos && digits_at(next) == 3 &&
         (next + 3 == word.size() || !contains("eE", word[next + 3]));
}

/// A table has one decimal mark; with two, one of them groups thousands.
class DecimalMarks {
 public:
  void see(std::string_view number, Count line) {
    if (contains(number, ',')) {
      if (comma_.number == kNoLine) comma_ = {line, std::string(number)};
      comma_is_decimal_ = comma_is_decimal_ || !has_digit_groups(number);
    } else if (!point_is_decimal_ && contains(number, '.')) {
      if (point_.number == kNoLine) point_ = {line, std::string(number)};
      point_is_decimal_ = !has_digit_groups(number);
    }
    if (comma_.number != kNoLine && point_.number != kNoLine) {
      refuse(line, in_quotes(comma_.content), " on line ", comma_.number, " has a comma and ",
             in_quotes(point_.content), " on line ", point_.number,
             " a point; use one decimal mark, and no thousands separators");
    }
  }

  /// Semicolons come with decimal commas. Elsewhere some number must show that the commas do not group thousands.
  void finish(char separator, std::vector<std::string> &notes) const {
    if (comma_.number != kNoLine && !comma_is_decimal_ && separator != ';') {
      refuse(comma_.number, "the comma in ", in_quotes(comma_.content),
             " is either a decimal mark or a thousands separator; use decimal points, and no thousands separators");
    }
    if (point_.number != kNoLine && !point_is_decimal_ && separator == ';') {
      notes.push_back(text("the point in ", in_quotes(point_.content), " on line ", point_.number,
                           " is read as a decimal mark, not as a thousands separator"));
    }
  }

 private:
  TableLine comma_;
  TableLine point_;
  bool comma_is_decimal_ = false;
  bool point_is_decimal_ = false;
};

/// Notices a coordinate file that has lost its banner: sizes in the first row, and as many entries as they announce.
class BannerlessMatrix {
 public:
  void see(const std::vector<double> &row) {
    const auto is_index = [](double value, double size) {
      return value >= 1 && value <= size && value == std::floor(value);
    };
    if (sizes_.empty()) {
      sizes_ = row;
      possible_ = row.size() == 3;
    } else if (possible_) {
      possible_ = is_index(row[0], sizes_[0]) && is_index(row[1], sizes_[1]);
    }
  }

  [[nodiscard]] bool matches(Count rows) const {
    return possible_ && rows > 2 && sizes_[2] == static_cast<double>(rows - 1);
  }

 private:
  std::vector<double> sizes_;
  bool possible_ = false;
};

/// As spreadsheets label the rows that sum up the others.
inline bool is_label_of_total(std::string_view label) {
  constexpr std::string_view kLabels[] = {"total", "totals", "subtotal", "grand total", "sum",
                                          "summe", "gesamt", "mean",     "average"};
  if (label.empty() || !contains("tTsSgGmMaA", label[0])) return false;  // spares most rows the search
  if (ends_with(label, ":")) label.remove_suffix(1);
  return std::find(std::begin(kLabels), std::end(kLabels), lower_case(label)) != std::end(kLabels);
}

/// Notices a column that numbers the rows: rising whole numbers, mostly by 1 or under a name such as "id".
class RowCounter {
 public:
  void see(double value) {
    if (!rises_) return;
    rises_ = value == std::floor(value) && (rows_ == 0 || value > last_);
    if (rows_++ > 0 && value == last_ + 1) ++unit_steps_;
    last_ = value;
  }

  [[nodiscard]] bool matches(const std::string &name) const {
    constexpr Count kFewestRows = 5;  // a shorter run 1, 2, 3 is as likely to be data
    constexpr std::string_view kNames[] = {"id", "index", "row", "no", "no.", "nr", "#", "obs", "unnamed: 0"};
    const bool is_so_named = std::find(std::begin(kNames), std::end(kNames), lower_case(name)) != std::end(kNames);
    // A quarter of the steps may be longer, where rows were filtered out.
    return rises_ && (is_so_named || (rows_ >= kFewestRows && 4 * unit_steps_ >= 3 * (rows_ - 1)));
  }

 private:
  bool rises_ = true;
  Count rows_ = 0;
  Count unit_steps_ = 0;
  double last_ = 0;
};

}  // namespace ibs::io
