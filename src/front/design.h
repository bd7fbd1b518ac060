// The design matrix of a table, in which each column of categories becomes sparse indicator columns.
#pragma once

#include <petscsys.h>

#include <optional>
#include <string>
#include <vector>

namespace ibs::front {

struct TableColumn {
  std::string name;
  /// This rank's rows. In a factor each is a place in `levels`, or NaN if it is missing.
  const double *cells = nullptr;
  /// Of a factor only, and the same on all ranks.
  std::optional<std::vector<std::string>> levels;
  /// Otherwise the levels are sorted: by value if all are numbers, or else as text.
  bool keeps_order = false;
};

/// What became of a column of categories.
struct Factor {
  std::string name;
  PetscInt first = 0;                   // its first column in the design
  PetscInt columns = 0;                 // one for each level that occurs, references aside
  std::vector<std::string> references;  // the levels that have no column

  /// A summary counts the levels of such a factor in place of showing them.
  [[nodiscard]] bool is_large() const;
  /// As in "firm: 40 levels, reference f1".
  [[nodiscard]] std::string summary() const;
};

/// The columns of a design: an intercept, if there is one, and then those of the table in their order.
struct DesignColumns {
  std::vector<std::string> names;  // as in "age" and "firm=f27"
  std::vector<PetscInt> sources;   // in the table; -1 for the intercept
  std::vector<Factor> factors;
};

class Design {
 public:
  /// Only the rows whose weight is not 0 settle which levels get a column; null `weights` are ones. The cells must
  /// outlive this object. Collective.
  Design(MPI_Comm comm, std::vector<TableColumn> table, PetscInt rows, const double *weights, bool intercept);

  [[nodiscard]] const DesignColumns &columns() const { return columns_; }
  [[nodiscard]] std::size_t longest_row() const { return table_.size() + 1; }
  /// Writes the entries of a local row, by ascending column, and returns their number. The fit cannot predict a row
  /// whose level is missing or occurs in no row that counts, so such a row is a single NaN.
  PetscInt fill_row(PetscInt row, PetscInt *columns, double *values) const;

 private:
  static constexpr PetscInt kReference = -1;
  static constexpr PetscInt kAbsent = -2;

  std::vector<TableColumn> table_;
  bool intercept_;
  DesignColumns columns_;
  std::vector<std::vector<PetscInt>> places_;  // in the design: of a column of numbers, or of each level of a factor
};

}  // namespace ibs::front
