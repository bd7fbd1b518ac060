#include "generators/catalogue.h"

#include <array>
#include <cmath>
#include <filesystem>

#include "io/parse/number.h"
#include "io/parse/words.h"
#include "io/read.h"
#include "petsc/text.h"

namespace ibs::generators {
namespace {

/// A matrix that the paper takes from a public collection, and the rows that it gives A2.
struct Published {
  const char *name;
  PetscInt q;
};
constexpr std::array<Published, 9> kPublished{{{"tols340", 10000},
                                               {"tols1090", 10000},
                                               {"tols2000", 10000},
                                               {"tols4000", 10000},
                                               {"sherman1", 15000},
                                               {"sherman2", 15000},
                                               {"sherman3", 15000},
                                               {"sherman4", 15000},
                                               {"sherman5", 15000}}};

/// A1 has about factor · size^power entries.
struct Family {
  const char *name;
  Instance (*create)(PetscInt size, MPI_Comm comm);
  double factor;
  int power;
};

template <int Dimensions>
Instance grid_problem(PetscInt side, MPI_Comm comm) {
  return mesh_problem({side, Dimensions}, comm);
}

constexpr std::array<Family, 8> kFamilies{{{"hilbert", hilbert_problem, 1, 2},
                                           {"grid1d", grid_problem<1>, 2, 1},
                                           {"grid2d", grid_problem<2>, 4, 2},
                                           {"grid3d", grid_problem<3>, 6, 3},
                                           {"convdiff", convection_problem, 5, 2},
                                           {"regress", regression_problem, 120, 1},
                                           {"densefit", dense_fit_problem, 20, 2},
                                           {"spline", spline_problem, 40, 1}}};

std::string known_names() {
  std::string names;
  for (const Published &matrix : kPublished) names += text(matrix.name, ", ");
  for (const Family &family : kFamilies) names += text(family.name, ":N", &family == &kFamilies.back() ? "" : ", ");
  return names;
}

/// Rank 0 looks, since it alone has to see the file.
std::string file_of(MPI_Comm comm, const std::string &name, const std::string &folder) {
  if (folder.empty())
    fail(comm, PETSC_ERR_USER_INPUT, text("the problem ", name, " needs the folder that holds ", name, ".mtx (-data)"));
  for (const char *ending : {".mtx", ".mtx.gz"}) {
    const std::filesystem::path path = std::filesystem::path(folder) / (name + ending);
    std::error_code unreadable;
    if (on_any_rank(comm, rank_in(comm) == 0 && std::filesystem::exists(path, unreadable))) return path.string();
  }
  fail(comm, PETSC_ERR_FILE_OPEN, text(folder, ": there is no ", name, ".mtx in this folder"));
}

}  // namespace

NamedProblem::NamedProblem(MPI_Comm comm, std::string name, const std::string &folder) : name_(std::move(name)) {
  for (const Published &matrix : kPublished) {
    if (name_ != matrix.name) continue;
    create_ = [comm, path = file_of(comm, name_, folder), q = matrix.q] {
      return collection_problem(io::read_file(comm, path, io::Wanted::kMatrix).matrix, q);
    };
    return;
  }
  choose_size(comm);
}

void NamedProblem::choose_size(MPI_Comm comm) {
  for (const Family &family : kFamilies) {
    if (!io::starts_with(name_, family.name)) continue;
    // The paper writes hilbert400.
    const std::string rest = name_.substr(std::string_view(family.name).size());
    const io::Count size = io::to_integer(rest.substr(io::starts_with(rest, ":") ? 1 : 0)).value_or(0);
    if (size < 1) {
      fail(comm, PETSC_ERR_USER_INPUT,
           text("the problem ", io::in_quotes(name_), " needs a positive whole size, as in ", family.name, ":100"));
    }
    if (family.factor * std::pow(static_cast<double>(size), family.power) > static_cast<double>(PETSC_MAX_INT)) {
      fail(comm, PETSC_ERR_USER_INPUT,
           text("the problem ", name_, " has more entries than the indices of this PETSc can count"));
    }
    is_from_paper_ = family.create == hilbert_problem;
    create_ = [comm, create = family.create, size] { return create(static_cast<PetscInt>(size), comm); };
    return;
  }
  fail(comm, PETSC_ERR_USER_INPUT,
       text("unknown problem ", io::in_quotes(name_), "; the problems are ", known_names()));
}

}  // namespace ibs::generators
