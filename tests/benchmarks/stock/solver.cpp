#include "benchmarks/stock/solver.h"

#include <algorithm>
#include <memory>
#include <vector>

#include "benchmarks/tasks/measure.h"

namespace ibs::bench {
namespace {

struct Products {
  Owner<Mat> a1, a2, p;
  Owner<Vec> range1, range2;
};

Products &products_of(Mat shell) {
  Products *products = nullptr;
  check(MatShellGetContext(shell, &products));
  return *products;
}

PetscErrorCode multiply_products(Mat shell, Vec x, Vec y) {
  return boundary([&] {
    const Products &products = products_of(shell);
    if (products.p != nullptr) {
      check(MatMult(products.p, x, y));
    } else {
      check(MatMult(products.a1, x, products.range1));
      check(MatMultTranspose(products.a1, products.range1, y));
    }
    if (products.a2 == nullptr) return;
    check(MatMult(products.a2, x, products.range2));
    check(VecScale(products.range2, -1));
    check(MatMultTransposeAdd(products.a2, products.range2, y, y));
  });
}

PetscErrorCode destroy_products(Mat shell) {
  return boundary([&] { delete &products_of(shell); });
}

/// y += sign · Aᵀ(b − A x)
void add_gradient_term(Mat a, Vec b, Vec x, PetscScalar sign, Vec y) {
  const Owner<Vec> residual = like(b);
  if (x != nullptr) check(MatMult(a, x, residual));
  check(VecAXPBY(residual, sign, -sign, b));
  check(MatMultTransposeAdd(a, residual, y, y));
}

double longest_row(Mat a) {
  if (is_dense(a)) return shape_of(a).columns;
  // The block on the diagonal is enough for a lower bound.
  Mat block = nullptr;
  check(MatGetDiagonalBlock(a, &block));
  PetscInt longest = 0;
  check(MatSeqAIJGetMaxRowNonzeros(block, &longest));
  return reduce(comm_of(a), longest, MPI_MAX);
}

void set_stock_option(KSP ksp, const std::string &name, const char *value) {
  const char *prefix = nullptr;
  check(KSPGetOptionsPrefix(ksp, &prefix));
  check(PetscOptionsSetValue(nullptr, ("-" + (prefix + name)).c_str(), value));
}

}  // namespace

Owner<Vec> gradient(const Instance &problem, Vec x) {
  Owner<Vec> y = domain_vector(problem.a1);
  add_gradient_term(problem.a1, problem.b1, x, 1, y);
  if (problem.a2 != nullptr) add_gradient_term(problem.a2, problem.b2, x, -1, y);
  return y;
}

void require_gram_fits(Mat a) {
  const double length = longest_row(a);
  if (length * length * sizeof(PetscScalar) > memory_allowance()) throw Impossible("the Gram matrix is too large");
}

Owner<Mat> stock_gram(Mat a) {
  require_gram_fits(a);
  Owner<Mat> gram;
  check(MatTransposeMatMult(a, a, MAT_INITIAL_MATRIX, PETSC_DEFAULT, gram.out()));
  check(MatProductClear(gram));
  return gram;
}

Owner<Mat> product_operator(Mat a1, Mat a2, Mat p) {
  auto products = std::make_unique<Products>(Products{share(a1), share(a2), share(p), {}, {}});
  if (p == nullptr) products->range1 = range_vector(a1);
  if (a2 != nullptr) products->range2 = range_vector(a2);
  const PetscInt local = local_shape_of(a1).columns;
  Owner<Mat> shell;
  check(MatCreateShell(comm_of(a1), local, local, PETSC_DETERMINE, PETSC_DETERMINE, products.release(), shell.out()));
  check(MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<void (*)()>(multiply_products)));
  check(MatShellSetOperation(shell, MATOP_DESTROY, reinterpret_cast<void (*)()>(destroy_products)));
  return shell;
}

Owner<Mat> gram_diagonal(Mat a1, Mat a2) {
  const PetscInt n = shape_of(a1).columns;
  std::vector<PetscReal> first(n);
  std::vector<PetscReal> second(n);
  check(MatGetColumnNorms(a1, NORM_2, first.data()));
  if (a2 != nullptr) check(MatGetColumnNorms(a2, NORM_2, second.data()));
  return sparse_matrix(
      {n, n, [&](PetscInt j, Row &row) { row.emplace_back(j, first[j] * first[j] - second[j] * second[j]); }});
}

void choose_preconditioner(KSP ksp, const std::string &kind, Mat entries) {
  const bool parallel = size_of(comm_of(entries)) > 1;
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  if (kind == "amg") {
    check(PCSetType(pc, PCHYPRE));  // BoomerAMG is its default
  } else if (kind == "mumps") {
    check(PCSetType(pc, PCCHOLESKY));
    check(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  } else if (kind == "icc" && parallel) {
    check(PCSetType(pc, PCBJACOBI));
    set_stock_option(ksp, "sub_pc_type", PCICC);
  } else if (kind == "cholesky" && parallel && is_dense(entries)) {
    check(PCSetType(pc, PCREDUNDANT));
    set_stock_option(ksp, "redundant_pc_type", PCCHOLESKY);
  } else {
    check(PCSetType(pc, kind.c_str()));
    if (kind == "cholesky" && !is_dense(entries)) {
      check(PCFactorSetMatSolverType(pc, parallel ? MATSOLVERMUMPS : MATSOLVERCHOLMOD));
    }
  }
}

Owner<KSP> stock_solver(Mat a1, Mat a2, const std::string &setup, Apply apply) {
  if (is_lsqr(setup) && a2 != nullptr) throw Impossible("LSQR has no A2");
  const std::size_t separator = setup.find('_');
  std::string kind = setup.substr(0, separator);
  Owner<KSP> ksp;
  check(KSPCreate(comm_of(a1), ksp.out()));
  check(KSPSetOptionsPrefix(ksp, "stock_"));
  check(KSPSetType(ksp, separator != std::string::npos || setup == "jacobi" ? KSPCG
                        : is_lsqr(setup)                                    ? KSPLSQR
                                                                            : setup.c_str()));
  if (has_type(ksp, KSPCG)) check(KSPSetNormType(ksp, KSP_NORM_NATURAL));  // which CG has for free

  Owner<Mat> system;
  Owner<Mat> entries;
  if (setup == "minres" || setup == "plainlsqr") {
    kind = PCNONE;
    system = is_lsqr(setup) ? share(a1) : product_operator(a1, a2, nullptr);
    entries = share(system.get());
  } else if (separator == std::string::npos) {
    kind = PCJACOBI;
    system = setup == "lsqr" ? share(a1) : product_operator(a1, a2, nullptr);
    entries = gram_diagonal(a1, nullptr);
  } else {
    if (is_dense(a1) && kind != "cholesky") throw Impossible("the matrix is dense");
    const bool subtracts = setup.back() == 's' && a2 != nullptr;
    const Owner<Mat> second = subtracts ? stock_gram(a2) : Owner<Mat>();
    entries = stock_gram(a1);
    // In every problem here, the pattern of P holds that of A2ᵀA2 unless the latter is the larger.
    if (subtracts) {
      const bool inside = is_dense(a1) || longest_row(a2) <= longest_row(a1);
      check(MatAXPY(entries, -1, second, inside ? SUBSET_NONZERO_PATTERN : DIFFERENT_NONZERO_PATTERN));
    }
    check(MatSetOption(entries, MAT_SPD, PETSC_TRUE));
    if (apply == Apply::kProducts) {
      system = product_operator(a1, a2, nullptr);
    } else {
      system = subtracts || a2 == nullptr ? share(entries.get()) : product_operator(a1, a2, entries);
    }
  }
  check(KSPSetOperators(ksp, system, entries));
  choose_preconditioner(ksp, kind, entries);
  check(KSPSetTolerances(ksp, PETSC_DEFAULT, 0, PETSC_MAX_REAL, 10000000));
  check(KSPSetFromOptions(ksp));
  return ksp;
}

}  // namespace ibs::bench
