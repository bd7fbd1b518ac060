// Pairs the rows of the files that describe the same observations, and leaves out those that any of them lacks.
#pragma once

#include <petscmat.h>

#include <string>
#include <vector>

#include "io/parse/row_origins.h"
#include "io/select.h"

namespace ibs::cli {

/// What one file gives for each observation: a row of `matrix`, or else an entry of `vector`.
struct RowFile {
  std::string subject;  // as in "A1" or "the signature"
  std::string path;
  io::RowOrigins origins;
  Owner<Mat> matrix;
  Owner<Vec> vector;
  std::vector<std::string> names = {};  // of the columns of `matrix`, if they have any
  std::vector<PetscInt> used = {};      // the columns of `matrix` that matter, ascending; none if all do

  /// Collective.
  void keep(const io::RowMask &rows);
};

/// The user counts the rows *given*, among which are those that -drop_missing drops. The matrices have the rows *kept*.
/// Both count from 0 here.
class PairedRows {
 public:
  /// Of rows that come from no file.
  explicit PairedRows(io::Count rows) : given_(rows) {}
  PairedRows() = default;
  /// Cuts each file down to the rows that are kept, and notes what was left out. Rejects files of different lengths,
  /// and empty rows that leave the pairing in doubt. The first file is A's. Collective.
  explicit PairedRows(const std::vector<RowFile *> &files);

  [[nodiscard]] io::Count given() const { return given_; }
  /// Ascending.
  [[nodiscard]] const std::vector<io::Count> &dropped() const { return dropped_; }
  [[nodiscard]] io::Count given_row(io::Count kept_row) const;
  /// The number of rows that are kept among those before `given_row`.
  [[nodiscard]] io::Count kept_before(io::Count given_row) const;
  [[nodiscard]] const std::string &first_path() const { return first_path_; }
  /// In A's file; kNoLine unless that is a table.
  [[nodiscard]] io::Count line_of(io::Count kept_row) const;

 private:
  void keep_rows(RowFile &file, const std::vector<io::Count> &absent) const;

  io::Count given_ = 0;
  std::vector<io::Count> dropped_;
  std::vector<io::Count> absent_from_first_;
  std::string first_path_;
  io::RowOrigins first_origins_;
};

}  // namespace ibs::cli
