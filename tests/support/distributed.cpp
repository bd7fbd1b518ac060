#include "support/distributed.h"

#include <algorithm>
#include <cstdlib>

namespace ibs::test {
namespace {

template <PetscErrorCode (*Product)(Mat, Vec, Vec)>
PetscErrorCode forward_product(Mat shell, Vec x, Vec y) {
  Mat hidden = nullptr;
  PetscCall(MatShellGetContext(shell, &hidden));
  return Product(hidden, x, y);
}

Owner<Mat> hide_in_shell(Mat a) {
  const Shape local = local_shape_of(a);
  Owner<Mat> shell;
  check(MatCreateShell(comm_of(a), local.rows, local.columns, PETSC_DETERMINE, PETSC_DETERMINE, a, shell.out()));
  check(PetscObjectCompose(as_object(shell), "hidden", as_object(a)));
  check(MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<void (*)()>(forward_product<MatMult>)));
  check(MatShellSetOperation(shell, MATOP_MULT_TRANSPOSE,
                             reinterpret_cast<void (*)()>(forward_product<MatMultTranspose>)));
  return shell;
}

PetscErrorCode keep_message(MPI_Comm, int, const char *, const char *, PetscErrorCode code, PetscErrorType type,
                            const char *message, void *kept) {
  if (type == PETSC_ERROR_INITIAL) *static_cast<std::string *>(kept) = message;
  return code;
}

}  // namespace

Owner<Mat> distribute(const Dense &a, Storage storage, MPI_Comm comm) {
  Owner<Mat> mat;
  if (storage == Storage::kDense) {
    check(MatCreateDense(comm, PETSC_DECIDE, PETSC_DECIDE, a.rows, a.columns, nullptr, mat.out()));
  } else {
    PetscInt local_columns = PETSC_DECIDE;
    PetscInt columns = a.columns;
    check(PetscSplitOwnership(comm, &local_columns, &columns));
    check(MatCreateAIJ(comm, PETSC_DECIDE, local_columns, a.rows, columns, local_columns, nullptr,
                       columns - local_columns, nullptr, mat.out()));
  }
  mat = filled(std::move(mat), a);
  return storage == Storage::kShell ? hide_in_shell(mat) : std::move(mat);
}

Owner<Mat> filled(Owner<Mat> mat, const Dense &a) {
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(mat, &first, &end));
  for (auto i = static_cast<int>(first); i < end; ++i)
    for (int j = 0; j < a.columns; ++j)
      if (a(i, j) != 0) check(MatSetValue(mat, i, j, a(i, j), INSERT_VALUES));
  check(MatAssemblyBegin(mat, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(mat, MAT_FINAL_ASSEMBLY));
  return mat;
}

Owner<Mat> distribute_as(const std::string &type, const Dense &a) {
  Owner<Mat> result;
  // PETSc 3.18 leaves a conversion to MPISELL half set up, and its debug build refuses that. 3.20 and 3.22 convert
  // wrongly.
  const bool can_convert = !PetscDefined(USE_DEBUG) && (PETSC_VERSION_LT(3, 19, 0) || PETSC_VERSION_GE(3, 26, 0));
  if (type == MATSELL && !can_convert && size_of(PETSC_COMM_WORLD) > 1) return distribute_as("filled sell", a);
  if (type == "filled sell") {
    check(MatCreateSELL(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, a.rows, a.columns, a.columns, nullptr, a.columns,
                        nullptr, result.out()));
    return filled(std::move(result), a);
  }
  const Owner<Mat> aij = distribute(a);
  if (type == MATSBAIJ) check(MatSetOption(aij, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatConvert(aij, type.c_str(), MAT_INITIAL_MATRIX, result.out()));
  return result;
}

Owner<Vec> distribute(const Vector &v, MPI_Comm comm) {
  Owner<Vec> vec;
  check(VecCreate(comm, vec.out()));
  check(VecSetSizes(vec, PETSC_DECIDE, static_cast<PetscInt>(v.size())));
  check(VecSetType(vec, VECSTANDARD));
  assign(vec, v);
  return vec;
}

void assign(Vec target, const Vector &values) {
  const WriteEntries entries(target);
  std::copy_n(values.begin() + first_index_of(target), entries.size(), entries.begin());
}

Vector gather(Vec v) {
  Vector whole(length_of(v));
  const ReadEntries entries(v);
  std::copy(entries.begin(), entries.end(), whole.begin() + first_index_of(v));
  reduce_in_place(comm_of(v), whole.data(), static_cast<int>(whole.size()), MPI_SUM);
  return whole;
}

Dense gather(Mat a) {
  const Shape shape = shape_of(a);
  Dense whole(static_cast<int>(shape.rows), static_cast<int>(shape.columns));
  const Owner<Vec> x = domain_vector(a);
  const Owner<Vec> y = range_vector(a);
  for (int j = 0; j < whole.columns; ++j) {
    Vector unit(whole.columns);
    unit[j] = 1;
    assign(x, unit);
    check(MatMult(a, x, y));
    const Vector column = gather(y);
    for (int i = 0; i < whole.rows; ++i) whole(i, j) = column[i];
  }
  return whole;
}

ScopedOptions::ScopedOptions(const std::string &options) {
  check(PetscOptionsCreate(&options_));
  check(PetscOptionsInsertString(options_, options.c_str()));
  check(PetscOptionsPush(options_));
}

ScopedOptions::~ScopedOptions() {
  static_cast<void>(PetscOptionsPop());
  static_cast<void>(PetscOptionsDestroy(&options_));
}

std::string error_of(const std::function<PetscErrorCode()> &call) {
  std::string message;
  check(PetscPushErrorHandler(keep_message, &message));
  const PetscErrorCode code = call();
  check(PetscPopErrorHandler());
  return code == PETSC_SUCCESS ? "" : message;
}

std::string data_path(const std::string &relative) {
  const char *folder = std::getenv("IBS_TEST_DATA");
  return std::string(folder != nullptr ? folder : ".") + "/" + relative;
}

}  // namespace ibs::test
