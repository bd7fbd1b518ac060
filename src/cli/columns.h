// How the columns of A relate to those of its file.
#pragma once

#include <petscsys.h>

#include <optional>
#include <string>
#include <vector>

#include "front/design.h"

namespace ibs::cli {

/// The columns of a file, as options name them.
struct FileColumns {
  std::string path;
  std::vector<std::string> names;  // none without a header
  PetscInt count = 0;

  /// The column, counted from 0, that `word` picks: a name, or a number counted from 1. `option` is for messages.
  [[nodiscard]] PetscInt find(const std::string &word, const char *option) const;
  /// As in `column "age"` or `column 3`.
  [[nodiscard]] std::string describe(PetscInt column) const;
  /// The words of a list such as "age,4-6", with its ranges spelled out.
  [[nodiscard]] std::vector<std::string> words_in(const std::string &list, const char *option) const;
};

/// An option that takes a column out of A's table for another use, such as {"-b_column", "b"}.
struct ColumnUse {
  const char *option;
  const char *subject;
  bool is_label = false;  // which may be text, and stays in A if -columns or -factors lists it
};

/// A is an intercept, if there is one, and then the columns that -columns lists, or all, but for those with another
/// use. After expand(), each that -factors lists stands for its indicators. Columns count from 0.
class InputColumns {
 public:
  InputColumns() = default;
  /// Reads -columns, -factors, -intercept and those of `uses` that are given. Not collective.
  InputColumns(FileColumns file, const std::vector<ColumnUse> &uses);

  [[nodiscard]] const std::string &path() const { return file_.path; }
  [[nodiscard]] bool has_intercept() const { return has_intercept_; }
  /// Of A.
  [[nodiscard]] PetscInt count() const;
  /// Whether A is the file's matrix as it stands.
  [[nodiscard]] bool is_whole_file() const { return !has_intercept_ && !listed_ && set_aside_.empty(); }
  /// The file's columns that have any use, ascending; none unless -columns is given.
  [[nodiscard]] std::vector<PetscInt> needed() const;
  /// The file's column that `option` sets aside.
  [[nodiscard]] std::optional<PetscInt> set_aside_by(const std::string &option) const;
  /// The file's column of labels, whether or not A has it too.
  [[nodiscard]] std::optional<PetscInt> labels_in_file() const { return labels_in_file_; }
  /// The file's columns that are read as text, ascending: the factors, and labels that are not in A.
  [[nodiscard]] std::vector<PetscInt> text_in_file() const;
  /// The column of A that a column of the file is before expand(), or -1.
  [[nodiscard]] PetscInt place_of(PetscInt in_file) const;

  /// Ascending.
  [[nodiscard]] const std::vector<PetscInt> &factors_in_file() const { return factors_in_file_; }
  /// Of a column of A before expand(). Without a header it is as in "column 3".
  [[nodiscard]] std::string name_of(PetscInt column) const;
  void expand(front::DesignColumns design) { design_ = std::move(design); }
  [[nodiscard]] const std::vector<front::Factor> &factors() const { return design_.factors; }
  /// Whether a column of A holds measurements, and is neither an intercept nor an indicator.
  [[nodiscard]] bool is_measured(PetscInt column) const;

  /// One for each column of A; none without a header.
  [[nodiscard]] std::vector<std::string> names() const;
  /// The columns of A that `list` picks by their names or numbers in the file. `option` is for messages.
  [[nodiscard]] std::vector<PetscInt> find_all(const std::string &list, const char *option) const;
  /// What the user knows a column of A as, such as `column "age"` or `the intercept`.
  [[nodiscard]] std::string describe(PetscInt column) const;

 private:
  struct SetAside {
    PetscInt in_file;
    ColumnUse use;
  };

  [[nodiscard]] const SetAside *set_aside(PetscInt in_file) const;
  [[nodiscard]] PetscInt in_file(PetscInt column) const;
  [[nodiscard]] bool is_expanded() const { return !design_.factors.empty(); }
  [[nodiscard]] PetscInt before_expansion(PetscInt column) const;
  [[nodiscard]] bool is_listed(PetscInt in_file, const char *option) const;
  void take_factors(const std::string &list);
  void take_list(const std::string &list);

  FileColumns file_;
  bool has_intercept_ = false;
  std::vector<SetAside> set_aside_;              // ascending
  std::optional<std::vector<PetscInt>> listed_;  // in the file, in the order of x
  std::vector<PetscInt> places_;                 // of the file's columns, if some are listed
  std::vector<PetscInt> factors_in_file_;
  std::optional<PetscInt> labels_in_file_;
  front::DesignColumns design_;
};

}  // namespace ibs::cli
