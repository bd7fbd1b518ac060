#include "cli/preconditioners.h"

#include "cli/observations.h"
#include "cli/options.h"
#include "io/parse/words.h"

namespace ibs::cli {

void check_phat_options() {
  if (!is_given(kPHatOption.name)) return;
  if (is_given("-pc_ibs_alpha")) reject("-Phat and -pc_ibs_alpha do not go together: each defines P^");
  if (flag_of("-pc_ibs_auto")) reject("-Phat and -pc_ibs_auto do not go together: each defines P^");
}

Owner<Mat> read_phat(Mat a1) {
  const std::optional<std::string> path = value_of(kPHatOption.name);
  if (!path) return {};
  Owner<Mat> phat = read_input(*path, io::Wanted::kMatrix).matrix;
  const Shape shape = shape_of(phat);
  const PetscInt n = shape_of(a1).columns;
  if (shape.rows != n || shape.columns != n)
    reject(*path, ": P^ is ", shape.rows, " x ", shape.columns, " but A1 has ", io::counted(n, "column"));
  return phat;
}

void check_csv_option(const char *option) {
  // Text in columns goes by many endings, so only those of other formats are refused.
  if (const std::string given = extension_of(option); given == ".mtx" || given == ".petsc")
    reject(option, " writes CSV, so its file should end in .csv, not ", given);
}

}  // namespace ibs::cli
