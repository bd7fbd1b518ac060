// Seeded random sequences of KSP calls, with each answer checked against a fresh dense solve.
#include <cstdlib>

#include "solver_ksp_contract/contract.h"

namespace ibs::test {
namespace {

class Sequence {
 public:
  explicit Sequence(int seed) : random_(seed) {
    check(IBSInitializePackage());
    check(KSPCreate(PETSC_COMM_WORLD, ksp_.out()));
    check(KSPSetType(ksp_, KSPILS));
    start_afresh();
  }

  void step() {
    using Step = std::pair<const char *, void (Sequence::*)()>;
    static const std::vector<Step> steps{{"solve", &Sequence::solve_plainly},
                                         {"solve", &Sequence::solve_plainly},
                                         {"transpose", &Sequence::solve_transposed},
                                         {"columns", &Sequence::solve_for_columns},
                                         {"other method", &Sequence::solve_by_other_method},
                                         {"operators", &Sequence::replace_operators},
                                         {"values", &Sequence::change_values},
                                         {"minus term", &Sequence::change_minus_term},
                                         {"pc", &Sequence::change_pc},
                                         {"setting", &Sequence::change_setting},
                                         {"reset", &Sequence::start_afresh}};
    const auto &[name, action] = steps[pick(static_cast<int>(steps.size()))];
    history_ += std::string(name) + ", ";
    CAPTURE(history_);
    (this->*action)();
  }

 private:
  enum Kind { kTall, kSquare, kDefinite, kNormal, kBlocks, kKinds };

  int pick(int count) { return static_cast<int>(random_() % count); }
  [[nodiscard]] bool takes_minus_term() const { return kind_ == kTall; }

  Dense well_conditioned(int rows, int columns) {
    return random_orthonormal(rows, columns, random_) *
           (identity(columns, 3) + 0.2 * random_matrix(columns, columns, random_));
  }

  void start_afresh() {
    check(KSPReset(ksp_));
    // Some of PETSc's preconditioners keep their sizes through a reset.
    check(PCSetType(preconditioner_of(ksp_), PCNONE));
    kind_ = static_cast<Kind>(pick(kKinds));
    if (pick(2) == 0 && kind_ != kNormal) check(PCSetType(preconditioner_of(ksp_), PCBJACOBI));
    n_ = 3 + pick(6);
    storage_ = pick(3) == 0 ? Storage::kDense : Storage::kSparse;
    has_gram_ = kind_ <= kSquare && pick(2) == 0;
    history_ += "kind " + std::to_string(kind_) + ", ";
    a2_ = Dense(0, n_);
    b2_.clear();
    set_operators(false);
  }

  void replace_operators() { set_operators(pick(2) == 0); }

  void set_operators(bool through_pc) {
    const Dense a = well_conditioned(kind_ == kSquare ? n_ : 2 * n_, n_);
    part_ = distribute(kind_ == kDefinite ? transpose(a) * a : a, storage_);
    Owner<Mat> op = share(part_.get());
    if (kind_ == kDefinite) check(MatSetOption(op, MAT_SPD, PETSC_TRUE));
    if (kind_ == kNormal) check(MatCreateNormal(part_, op.out()));
    if (kind_ == kBlocks) check(MatCreateILS(part_, distribute(0.1 * random_matrix(3, n_, random_)), op.out()));
    const Owner<Mat> p = has_gram_ ? distribute(transpose(a) * a + identity(n_)) : share(op.get());
    check(through_pc ? PCSetOperators(preconditioner_of(ksp_), op, p) : KSPSetOperators(ksp_, op, p));
    operator_ = std::move(op);
  }

  void change_values() {
    if (kind_ == kBlocks && pick(3) == 0) return check(MatShift(operator_, 0.05));
    check(MatScale(pick(2) == 0 && kind_ == kNormal ? operator_ : part_, pick(2) == 0 ? 1.25 : 0.9));
  }

  void change_minus_term() {
    if (!takes_minus_term()) return;
    a2_ = 0.1 * random_matrix(3 * pick(2), n_, random_);
    b2_ = random_vector(a2_.rows, random_);
    pass_minus_term_on();
  }

  void pass_minus_term_on() {
    a2_.rows > 0 ? check(KSPILSSetA2(ksp_, distribute(a2_), distribute(b2_)))
                 : check(KSPILSSetA2(ksp_, nullptr, nullptr));
  }

  void change_pc() {
    constexpr std::array kTypes{PCNONE, PCJACOBI, PCSOR, PCBJACOBI, PCCHOLESKY, PCIBS4, PCEISENSTAT};
    const std::string type = kTypes[pick(kTypes.size())];
    if (kind_ == kNormal && type == PCBJACOBI) return;  // PETSc leaks the diagonal block of such an operator
    history_ += type + ", ";
    // Without a call on the KSP, a PC that cannot take the operator is the error that it is under any method.
    const bool is_harmless = type == PCNONE || type == PCJACOBI || type == PCSOR;
    if (is_harmless && pick(2) == 0) return check(PCSetType(preconditioner_of(ksp_), type.c_str()));
    const ScopedOptions options("-pc_type " + type);
    check(KSPSetFromOptions(ksp_));
  }

  void change_setting() {
    const PetscBool on = pick(2) == 0 ? PETSC_TRUE : PETSC_FALSE;
    switch (pick(4)) {
      case 0: return check(KSPSetInitialGuessNonzero(ksp_, on));
      case 1: return check(KSPSetReusePreconditioner(ksp_, on));
      case 2: return check(KSPSetResidualHistory(ksp_, nullptr, PETSC_DECIDE, PETSC_TRUE));
      default: check(KSPSetUp(ksp_));
    }
  }

  [[nodiscard]] Vector expected(const Dense &a, const Vector &b) const {
    if (!takes_minus_term()) return solve(a, b);
    return solve(transpose(a) * a - transpose(a2_) * a2_, difference(transpose(a) * b, transpose(a2_) * b2_));
  }

  void solve_and_check(bool transposed) {
    const Dense a = transposed ? transpose(gather(operator_)) : gather(operator_);
    const Vector b = random_vector(a.rows, random_);
    const KspOutcome outcome = solve_by(ksp_, b, random_vector(a.columns, random_), transposed);
    const bool is_wide = a.rows < a.columns;
    CHECK((outcome.reason > 0) != is_wide);
    CHECK(relative_error(outcome.x, is_wide ? pseudoinverse_times(a, b) : expected(a, b)) < 1e-7);
  }

  void solve_plainly() { solve_and_check(false); }
  void solve_transposed() { solve_and_check(a2_.rows == 0); }

  void solve_for_columns() {
    const Dense a = gather(operator_);
    const Dense b = random_matrix(a.rows, 1 + pick(4), random_);
    const Owner<Mat> x = dense_block(random_matrix(a.columns, b.columns, random_), local_shape_of(operator_).columns);
    check(KSPMatSolve(ksp_, dense_block(b, local_shape_of(operator_).rows), x));
    CHECK(reason_of(ksp_) > 0);
    const Dense found = gather(x);
    for (int j = 0; j < b.columns; ++j) CHECK(relative_error(column_of(found, j), expected(a, column_of(b, j))) < 1e-7);
  }

  /// With whatever PC the KSP has, if PETSc's own methods can use that.
  void solve_by_other_method() {
    PC pc = preconditioner_of(ksp_);
    const bool suits =
        has_type(pc, PCNONE) || (kind_ == kDefinite && (has_type(pc, PCJACOBI) || has_type(pc, PCBJACOBI)));
    check(KSPSetType(ksp_, KSPFGMRES));
    if (kind_ != kTall && !has_gram_ && suits) {
      check(KSPSetTolerances(ksp_, 1e-11, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
      solve_plainly();
      check(KSPSetTolerances(ksp_, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
    }
    check(KSPSetType(ksp_, KSPILS));
    pass_minus_term_on();
  }

  Random random_;
  Owner<KSP> ksp_;
  Owner<Mat> operator_;
  Owner<Mat> part_;  // the operator, or the matrix inside it
  Dense a2_;
  Vector b2_;
  Kind kind_ = kTall;
  Storage storage_ = Storage::kSparse;
  int n_ = 0;
  bool has_gram_ = false;  // as the preconditioning matrix
  std::string history_;
};

}  // namespace

TEST_CASE("any sequence of KSP calls gives the answers of a fresh dense solve") {
  const char *wanted = std::getenv("IBS_TEST_SEEDS");
  const long seeds = wanted != nullptr ? std::strtol(wanted, nullptr, 10) : 12;
  for (int seed = 1; seed <= seeds; ++seed) {
    CAPTURE(seed);
    Sequence sequence(seed);
    for (int step = 0; step < 40; ++step) sequence.step();
  }
}

}  // namespace ibs::test
