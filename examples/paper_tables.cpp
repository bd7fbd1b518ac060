// Prints the paper's three tables beside the published figures.
#include <ibs/ibs.h>
#include <ibs/io.h>

#include <algorithm>
#include <array>
#include <sstream>
#include <string>
#include <vector>

#include "paper_figures.h"
#include "paper_reference.h"

static const char kHelp[] =
    "Prints the tables of arXiv:2603.00419 beside the published figures.\n"
    "  -data FOLDER       holds tols340.mtx ... sherman5.mtx; without it only the Hilbert problems run\n"
    "  -problems A,B,...  such as tols340,hilbert400 (all but hilbert10000)\n"
    "  -large             adds hilbert10000, which takes 800 MB\n"
    "  -variants A,B,...  of ibs1,ibs2,ibs3,ibs4 (the default) and the slow bs2,but\n"
    "  -write FOLDER      writes each problem's NAME_A1.mtx, _b1, _A2 and _b2 there for the ibs command, and runs "
    "none\n"
    "PETSc's options, such as -ibs_pc_type cholesky, apply to every run.\n";

using Names = std::vector<std::string>;

static std::string FamilyOf(const std::string &problem) {
  return problem.substr(0, problem.find_first_of("123456789"));
}

static bool Contains(const Names &names, const std::string &name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

// Replaces `chosen` by the comma-separated list of `option`, if that is given.
static PetscErrorCode ReadChoice(const char *option, const Names &known, Names *chosen) {
  std::array<char, 1024> list{};
  PetscBool given;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(nullptr, nullptr, option, list.data(), list.size(), &given));
  if (given) chosen->clear();
  std::istringstream stream(list.data());
  for (std::string name; std::getline(stream, name, ',');) {
    PetscCheck(Contains(known, name), PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "%s: the paper has no %s", option,
               name.c_str());
    chosen->push_back(name);
  }
  PetscFunctionReturn(0);
}

// |v - reference| / |reference|; overwrites v.
static PetscErrorCode RelativeDistance(Vec v, Vec reference, PetscReal *distance) {
  PetscReal size;

  PetscFunctionBeginUser;
  PetscCall(VecAXPY(v, -1, reference));
  PetscCall(VecNorm(v, NORM_2, distance));
  PetscCall(VecNorm(reference, NORM_2, &size));
  *distance /= size;
  PetscFunctionReturn(0);
}

static PetscErrorCode PrintRun(const char *problem, const std::string &variant, const Figures &paper, Mat K, Vec f,
                               Vec reference) {
  KSP ksp;
  PC pc;
  Vec u, Ku, x;
  KSPConvergedReason reason;
  PetscInt iterations;
  PetscReal res, err;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(K, &u, &Ku));
  PetscCall(VecDuplicate(reference, &x));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, K, K));
  PetscCall(KSPSetType(ksp, KSPFGMRES));
  PetscCall(KSPGMRESSetRestart(ksp, 2000));
#if PETSC_VERSION_LT(3, 26, 0)
  PetscCall(KSPGMRESSetOrthogonalization(ksp, KSPGMRESModifiedGramSchmidtOrthogonalization));
#else
  PetscCall(KSPOrthogonalizationSet(ksp, KSPOrthogonalizationModifiedGramSchmidt));
#endif
  PetscCall(KSPSetTolerances(ksp, 1e-9, PETSC_DEFAULT, PETSC_DEFAULT, 2000));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, variant.c_str()));
  PetscCall(PCIBSSetAlpha(pc, variant[0] == 'i' ? 1 : 0));
  PetscCall(PCIBSSetBestIterate(pc, PETSC_TRUE));  // for bs2 and but, whose inner solves reach their limit
  PetscCall(KSPSetFromOptions(ksp));

  const double start = MPI_Wtime();
  PetscCall(KSPSolve(ksp, f, u));
  const double seconds = MPI_Wtime() - start;

  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(MatMult(K, u, Ku));
  PetscCall(RelativeDistance(Ku, f, &res));
  PetscCall(MatILSGetSolution(K, u, x));
  PetscCall(RelativeDistance(x, reference, &err));
  const std::string count = (reason > 0 ? "" : ">") + std::to_string(iterations);
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%-13s %-4s %5s %8.2f %9.2e %9.2e  | ", problem, variant.c_str(),
                        count.c_str(), seconds, res, err));
  PetscCall(paper.iterations == 0 ? PetscPrintf(PETSC_COMM_WORLD, ">2000\n")
                                  : PetscPrintf(PETSC_COMM_WORLD, "%5d %8.2f %9.2e %9.2e\n", paper.iterations,
                                                paper.seconds, paper.res, paper.err));

  PetscCall(KSPDestroy(&ksp));
  for (Vec *v : {&u, &Ku, &x}) PetscCall(VecDestroy(v));
  PetscFunctionReturn(0);
}

static PetscErrorCode PrintProblem(const PublishedRow &row, const Names &variants, const char *folder) {
  Mat A1, A2, K;
  Vec b1, b2, f, reference;

  PetscFunctionBeginUser;
  PetscCall(IBSCreateTestProblem(PETSC_COMM_WORLD, row.problem, folder, &A1, &A2, &b1, &b2));
  PetscCall(MatCreateVecs(A1, &reference, nullptr));
  PetscCall(SolveNormalEquations(A1, A2, b1, b2, reference));

  PetscCall(MatCreateILS(A1, A2, &K));
  PetscCall(MatCreateVecs(K, nullptr, &f));
  PetscCall(MatILSFormRHS(K, b1, b2, f));
  for (std::size_t i = 0; i < kVariants.size(); ++i)
    if (Contains(variants, kVariants[i]))
      PetscCall(PrintRun(row.problem, kVariants[i], row.figures[i], K, f, reference));

  for (Vec *v : {&b1, &b2, &f, &reference}) PetscCall(VecDestroy(v));
  for (Mat *A : {&A1, &A2, &K}) PetscCall(MatDestroy(A));
  PetscFunctionReturn(0);
}

static PetscErrorCode WriteProblem(const std::string &problem, const char *from, const std::string &to) {
  Mat A[2];
  Vec b[2];

  PetscFunctionBeginUser;
  PetscCall(IBSCreateTestProblem(PETSC_COMM_WORLD, problem.c_str(), from, &A[0], &A[1], &b[0], &b[1]));
  const std::string stem = to + "/" + problem;
  for (int i = 0; i < 2; ++i) {
    PetscCall(IBSMatWrite(A[i], (stem + (i == 0 ? "_A1.mtx" : "_A2.mtx")).c_str()));
    PetscCall(IBSVecWrite(b[i], (stem + (i == 0 ? "_b1.mtx" : "_b2.mtx")).c_str()));
    PetscCall(VecDestroy(&b[i]));
    PetscCall(MatDestroy(&A[i]));
  }
  PetscFunctionReturn(0);
}

int main(int argc, char **argv) {
  std::array<char, PETSC_MAX_PATH_LEN> folder{}, output{};
  PetscBool has_data, writes, large = PETSC_FALSE;
  Names known, problems, variants{"ibs1", "ibs2", "ibs3", "ibs4"};

  PetscCall(PetscInitialize(&argc, &argv, nullptr, kHelp));
  PetscCall(PetscOptionsGetString(nullptr, nullptr, "-data", folder.data(), folder.size(), &has_data));
  PetscCall(PetscOptionsGetString(nullptr, nullptr, "-write", output.data(), output.size(), &writes));
  PetscCall(PetscOptionsGetBool(nullptr, nullptr, "-large", &large, nullptr));
  for (const PublishedRow &row : kPublished) {
    known.emplace_back(row.problem);
    if (known.back() != "hilbert10000" && (has_data || FamilyOf(row.problem) == "hilbert"))
      problems.push_back(known.back());
  }
  PetscCall(ReadChoice("-problems", known, &problems));
  PetscCall(ReadChoice("-variants", Names(kVariants.begin(), kVariants.end()), &variants));
  if (large) problems.emplace_back("hilbert10000");
  if (!has_data) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "The TOLS and SHERMAN tables need -data FOLDER.\n"));

  std::string family;
  for (const PublishedRow &row : kPublished) {
    if (!Contains(problems, row.problem)) continue;
    if (writes) {
      PetscCall(WriteProblem(row.problem, has_data ? folder.data() : ".", output.data()));
      continue;
    }
    if (FamilyOf(row.problem) != family)
      PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\n%-18s %5s %8s %9s %9s  | %5s %8s %9s %9s  (published)\n", "", "IT",
                            "seconds", "RES", "ERR", "IT", "seconds", "RES", "ERR"));
    family = FamilyOf(row.problem);
    PetscCall(PrintProblem(row, variants, has_data ? folder.data() : "."));
  }
  PetscCall(PetscFinalize());
  return 0;
}
