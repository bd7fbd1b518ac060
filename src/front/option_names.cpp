#include "front/option_names.h"

#include <algorithm>
#include <numeric>
#include <sstream>
#include <vector>

#include "petsc/error.h"

namespace ibs::front {
namespace {

/// Each line is a stem and its endings.
constexpr const char *kUsualOptions[] = {
    "ils_ rtol max_it max_time check margin phat alpha minres mumps memory layout ranks ridge min_norm monitor view "
    "converged_reason initial_guess_nonzero allow_indefinite",
    "ksp_ type rtol atol divtol max_it norm_type pc_side monitor monitor_short monitor_true_residual "
    "monitor_singular_value view converged_reason error_if_not_converged initial_guess_nonzero gmres_restart "
    "gmres_modifiedgramschmidt gmres_classicalgramschmidt gmres_cgs_refinement_type gcr_restart richardson_scale "
    "chebyshev_esteig cg_single_reduction",
    "pc_ type ibs_alpha ibs_auto ibs_best_iterate ibs_sizes jacobi_type sor_omega sor_its sor_symmetric asm_overlap "
    "bjacobi_blocks mg_levels mg_cycle_type",
    "pc_factor_ levels fill shift_type shift_amount zeropivot mat_ordering_type mat_solver_type",
    "pc_fieldsplit_ type schur_fact_type schur_precondition",
    "pc_gamg_ type threshold agg_nsmooths coarse_eq_limit square_graph aggressive_coarsening",
    "pc_hypre_ type boomeramg_strong_threshold boomeramg_coarsen_type boomeramg_interp_type boomeramg_agg_nl "
    "boomeramg_max_iter boomeramg_max_levels boomeramg_p_max boomeramg_relax_type_all boomeramg_truncfactor",
    "eps_ type nev ncv tol max_it monitor view converged_reason",
    "mat_ type view no_inode partitioning_type mumps_icntl_ mumps_cntl_ mumps_use_omp_threads", "vec_ type view",
    // PetscFinalize() reads these.
    "log_ view view_memory summary", "malloc_ dump view", "options_ left view", "memory_ view", "objects_ dump",
    " citations mpidump get_total_flops"};

/// The start of `name` that says which solver inside others it is for, as in "-ibs_mg_levels_1_".
std::string prefixes_of(const std::string &name) {
  std::size_t end = 1;
  for (std::size_t before = 0; before != end;) {
    before = end;
    for (const std::string_view prefix :
         {"ils_phat_", "ibs_", "sub_", "redundant_", "st_", "mg_levels_", "mg_coarse_", "fieldsplit_"}) {
      if (name.compare(end, prefix.size(), prefix) != 0) continue;
      end += prefix.size();
      // A split has any name, and a level may have a number.
      const bool is_named = prefix == "fieldsplit_" || (name[end] >= '0' && name[end] <= '9');
      if (const std::size_t next = name.find('_', end); is_named && next != std::string::npos) end = next + 1;
    }
  }
  return name.substr(0, end);
}

void add_usual_options(const std::string &prefix, std::set<std::string> &names) {
  for (const char *line : kUsualOptions) {
    std::istringstream words(line);
    std::string stem;
    std::getline(words, stem, ' ');
    stem.insert(0, prefix);
    for (std::string ending; words >> ending;) names.insert(stem + ending);
  }
}

/// Insertions, deletions, replacements, and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> before(b.size() + 1);
  std::vector<std::size_t> last(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    before.swap(last);
    last.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) row[j] = std::min(row[j], before[j - 2] + 1);
    }
  }
  return row.back();
}

}  // namespace

std::map<std::string, std::string> unread_options(PetscOptions options) {
  PetscInt count = 0;
  char **names = nullptr;
  char **values = nullptr;
  check(PetscOptionsLeftGet(options, &count, &names, &values));
  std::map<std::string, std::string> unread;
  for (PetscInt k = 0; k < count; ++k) unread[std::string("-") + names[k]] = values[k] != nullptr ? values[k] : "";
  check(PetscOptionsLeftRestore(options, &count, &names, &values));
  return unread;
}

bool may_stay_unread(std::string_view name) {
  // A number at the end is part of a name such as -mat_mumps_icntl_14.
  const std::size_t last = name.find_last_not_of("0123456789");
  const std::string plain(last < name.size() && name[last] == '_' ? name.substr(0, last + 1) : name);
  std::set<std::string> usual;
  add_usual_options(prefixes_of(plain), usual);
  return usual.count(plain) > 0;
}

std::set<std::string> usual_options_like(std::string_view name) {
  std::set<std::string> names;
  for (const std::string &prefix : {prefixes_of(std::string(name)), std::string("-ibs_")})
    add_usual_options(prefix, names);
  return names;
}

std::string nearest(std::string_view word, const std::set<std::string> &candidates) {
  constexpr std::size_t kMostSlips = 3;
  constexpr std::size_t kLettersPerSlip = 5;
  std::string best;
  std::size_t least = std::min(kMostSlips, (word.size() + kLettersPerSlip - 1) / kLettersPerSlip) + 1;
  for (const std::string &candidate : candidates) {
    if (const std::size_t distance = edit_distance(word, candidate); distance < least) {
      least = distance;
      best = candidate;
    }
  }
  return best;
}

}  // namespace ibs::front
