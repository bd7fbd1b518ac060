#include "cli/columns.h"

#include <algorithm>
#include <set>

#include "cli/options.h"
#include "io/parse/number.h"
#include "io/parse/words.h"

namespace ibs::cli {
namespace {

std::string list_of(const std::vector<std::string> &names) {
  constexpr std::size_t kShown = 12;
  std::string list;
  for (std::size_t k = 0; k < std::min(kShown, names.size()); ++k)
    list += (k > 0 ? ", " : "") + io::in_quotes(names[k]);
  return names.size() > kShown ? list + ", ..." : list;
}

/// The columns of that name, or failing that of that name in another letter case.
std::vector<PetscInt> columns_named(const std::vector<std::string> &names, const std::string &name) {
  std::vector<PetscInt> same;
  std::vector<PetscInt> similar;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (names[k] == name) same.push_back(static_cast<PetscInt>(k));
    if (io::lower_case(names[k]) == io::lower_case(name)) similar.push_back(static_cast<PetscInt>(k));
  }
  return same.empty() ? similar : same;
}

}  // namespace

PetscInt FileColumns::find(const std::string &word, const char *option) const {
  const std::string name = io::printable(io::trimmed(word));
  const std::optional<io::Count> number = io::to_integer(name);
  if (number && *number >= 1 && *number <= count) return static_cast<PetscInt>(*number - 1);
  const std::vector<PetscInt> found = columns_named(names, name);
  if (number && found.empty()) {
    reject(option, " ", name, " is out of range: ", path, " has ", io::counted(count, "column"), ", counted from 1");
  }
  if (found.size() == 1) return found[0];
  if (found.size() > 1) {
    reject(option, ": columns ", found[0] + 1, " and ", found[1] + 1, " of ", path, " are both named ",
           io::in_quotes(name), "; give a number");
  }
  reject(option, ": ", path, " has no column ", io::in_quotes(name), "; ",
         names.empty() ? "it has no header, so give a number" : "its columns are " + list_of(names));
}

std::string FileColumns::describe(PetscInt column) const {
  const bool is_named = !names.empty() && !names[column].empty();
  return "column " + (is_named ? io::in_quotes(names[column]) : text(column + 1));
}

std::vector<std::string> FileColumns::words_in(const std::string &list, const char *option) const {
  std::vector<std::string> words;
  for (std::size_t start = 0, end = 0; start < list.size(); start = end + 1) {
    end = std::min(list.find(',', start), list.size());
    const std::string item(io::trimmed(list.substr(start, end - start)));
    if (item.empty()) reject(option, ": the list ", io::in_quotes(list), " has an empty item");
    const std::size_t dash = item.find_first_of("-:", 1);
    const std::optional<io::Count> first = io::to_integer(item.substr(0, dash));
    const std::optional<io::Count> last =
        dash == std::string::npos ? std::nullopt : io::to_integer(item.substr(dash + 1));
    if (!first || !last || !columns_named(names, item).empty()) {
      words.push_back(item);
      continue;
    }
    if (*first > *last) reject(option, ": the range ", item, " runs backwards");
    // A range longer than the file has a word that find() refuses.
    for (io::Count k = 0; k <= count && (k == 0 || *first + (k - 1) < *last); ++k) words.push_back(text(*first + k));
  }
  return words;
}

InputColumns::InputColumns(FileColumns file, const std::vector<ColumnUse> &uses)
    : file_(std::move(file)), has_intercept_(flag_of("-intercept")) {
  for (const ColumnUse &use : uses) {
    const std::optional<std::string> word = value_of(use.option);
    if (!word) continue;
    const PetscInt column = file_.find(*word, use.option);
    if (const SetAside *other = set_aside(column)) {
      reject(other->use.option, " and ", use.option, " both name ", file_.describe(column), " of ", file_.path);
    }
    if (use.is_label) labels_in_file_ = column;
    if (!use.is_label || !(is_listed(column, "-factors") || is_listed(column, "-columns")))
      set_aside_.push_back({column, use});
  }
  std::sort(set_aside_.begin(), set_aside_.end(),
            [](const SetAside &a, const SetAside &b) { return a.in_file < b.in_file; });
  if (const std::optional<std::string> list = value_of("-factors")) take_factors(*list);
  if (const std::optional<std::string> list = value_of("-columns")) take_list(*list);
}

bool InputColumns::is_listed(PetscInt in_file, const char *option) const {
  const std::vector<std::string> words = file_.words_in(value_of(option).value_or(""), option);
  return std::any_of(words.begin(), words.end(),
                     [&](const std::string &word) { return file_.find(word, option) == in_file; });
}

std::vector<PetscInt> InputColumns::text_in_file() const {
  std::vector<PetscInt> columns = factors_in_file_;
  if (labels_in_file_ && set_aside(*labels_in_file_) != nullptr)
    columns.insert(std::lower_bound(columns.begin(), columns.end(), *labels_in_file_), *labels_in_file_);
  return columns;
}

void InputColumns::take_factors(const std::string &list) {
  std::set<PetscInt> factors;
  for (const std::string &word : file_.words_in(list, "-factors")) {
    const PetscInt column = file_.find(word, "-factors");
    if (const SetAside *other = set_aside(column))
      reject(other->use.option, " and -factors both name ", file_.describe(column), " of ", file_.path);
    factors.insert(column);
  }
  factors_in_file_.assign(factors.begin(), factors.end());
}

void InputColumns::take_list(const std::string &list) {
  std::vector<PetscInt> listed;
  places_.assign(file_.count, -1);
  const auto take = [&](PetscInt column) {
    places_[column] = static_cast<PetscInt>(listed.size()) + (has_intercept_ ? 1 : 0);
    listed.push_back(column);
  };
  for (const std::string &word : file_.words_in(list, "-columns")) {
    const PetscInt column = file_.find(word, "-columns");
    if (places_[column] >= 0) reject("-columns names ", file_.describe(column), " of ", file_.path, " twice");
    if (set_aside(column) == nullptr) take(column);
  }
  for (const PetscInt column : factors_in_file_) {
    if (places_[column] < 0) take(column);
  }
  listed_ = std::move(listed);
}

const InputColumns::SetAside *InputColumns::set_aside(PetscInt in_file) const {
  const auto found =
      std::find_if(set_aside_.begin(), set_aside_.end(), [&](const SetAside &s) { return s.in_file == in_file; });
  return found == set_aside_.end() ? nullptr : &*found;
}

std::optional<PetscInt> InputColumns::set_aside_by(const std::string &option) const {
  for (const SetAside &aside : set_aside_) {
    if (aside.use.option == option) return aside.in_file;
  }
  return std::nullopt;
}

PetscInt InputColumns::count() const {
  if (is_expanded()) return static_cast<PetscInt>(design_.names.size());
  return (has_intercept_ ? 1 : 0) + static_cast<PetscInt>(listed_ ? listed_->size() : file_.count - set_aside_.size());
}

std::vector<PetscInt> InputColumns::needed() const {
  if (!listed_) return {};
  std::vector<PetscInt> needed = *listed_;
  for (const SetAside &aside : set_aside_) needed.push_back(aside.in_file);
  std::sort(needed.begin(), needed.end());
  return needed;
}

PetscInt InputColumns::place_of(PetscInt in_file) const {
  if (listed_) return places_[in_file];
  PetscInt place = in_file + (has_intercept_ ? 1 : 0);
  for (const SetAside &aside : set_aside_) {
    if (aside.in_file == in_file) return -1;
    if (aside.in_file < in_file) --place;
  }
  return place;
}

PetscInt InputColumns::in_file(PetscInt column) const {
  if (has_intercept_) --column;
  if (listed_) return (*listed_)[column];
  for (const SetAside &aside : set_aside_) column += aside.in_file <= column ? 1 : 0;
  return column;
}

PetscInt InputColumns::before_expansion(PetscInt column) const {
  return is_expanded() ? design_.sources[column] + (has_intercept_ ? 1 : 0) : column;
}

bool InputColumns::is_measured(PetscInt column) const {
  return (!has_intercept_ || column > 0) &&
         !std::binary_search(factors_in_file_.begin(), factors_in_file_.end(), in_file(before_expansion(column)));
}

std::string InputColumns::name_of(PetscInt column) const {
  if (has_intercept_ && column == 0) return "intercept";
  return file_.names.empty() ? text("column ", in_file(column) + 1) : file_.names[in_file(column)];
}

std::vector<std::string> InputColumns::names() const {
  if (is_expanded()) return design_.names;
  std::vector<std::string> names;
  for (PetscInt column = 0; column < count() && !file_.names.empty(); ++column) names.push_back(name_of(column));
  return names;
}

std::vector<PetscInt> InputColumns::find_all(const std::string &list, const char *option) const {
  std::vector<PetscInt> columns;
  for (const std::string &word : file_.words_in(list, option)) {
    if (has_intercept_ && word == "intercept") {
      columns.push_back(0);
      continue;
    }
    const std::vector<std::string> &names = design_.names;
    if (const auto level = std::find(names.begin(), names.end(), word); level != names.end()) {
      columns.push_back(static_cast<PetscInt>(level - names.begin()));
      continue;
    }
    const PetscInt column = file_.find(word, option);
    if (const PetscInt place = place_of(column); place >= 0) {
      if (!is_expanded()) columns.push_back(place);
      for (PetscInt j = 0; j < count() && is_expanded(); ++j) {
        if (before_expansion(j) == place) columns.push_back(j);
      }
      continue;
    }
    const SetAside *aside = set_aside(column);
    reject(option, ": column ", column + 1, " of ", file_.path, " is ",
           aside != nullptr ? aside->use.subject : "not among -columns");
  }
  return columns;
}

std::string InputColumns::describe(PetscInt column) const {
  if (has_intercept_ && column == 0) return "the intercept";
  if (is_expanded() && !is_measured(column)) return "column " + io::in_quotes(design_.names[column]);
  const PetscInt source = in_file(before_expansion(column));
  const bool is_named = !file_.names.empty() && !file_.names[source].empty();
  return file_.describe(source) + (is_named || source == column ? "" : " of " + file_.path);
}

}  // namespace ibs::cli
