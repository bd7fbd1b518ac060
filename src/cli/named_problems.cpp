#include "cli/named_problems.h"

#include "cli/options.h"

namespace ibs::cli {

Options problem_options(bool takes_list) {
  return {{"-problem", OptionKind::kValue, takes_list ? "LIST" : "NAME",
           "in place of files: tols340, sherman1, hilbert:400, grid2d:100, regress:1000 and others"},
          {"-data", OptionKind::kValue, "FOLDER", "holds the paper's matrices, as tols340.mtx and so on"}};
}

std::vector<NamedProblem> requested_problems() {
  if (!is_given("-problem")) {
    if (is_given("-data")) reject("-data needs -problem");
    return {};
  }
  const Options weights = {{"-weights", {}, "", ""}, {"-weight_column", {}, "", ""}, {"-cluster_column", {}, "", ""}};
  for (const Option &option : block_options() + weights) {
    if (is_given(option.name)) reject("-problem and ", option.name, " do not go together: a test problem comes whole");
  }
  std::vector<NamedProblem> problems;
  for (const std::string &name : list_of("-problem", ""))
    problems.emplace_back(PETSC_COMM_WORLD, name, value_of("-data").value_or(""));
  return problems;
}

std::optional<NamedProblem> requested_problem() {
  std::vector<NamedProblem> problems = requested_problems();
  if (problems.size() > 1) reject("-problem takes one name here; only \"ibs compare\" takes a list");
  return problems.empty() ? std::nullopt : std::optional(std::move(problems.front()));
}

InputBlocks blocks_of(const NamedProblem &problem) {
  const double start = MPI_Wtime();
  generators::Instance made = problem.create();
  InputBlocks blocks;
  blocks.columns = InputColumns({problem.name(), {}, shape_of(made.a1).columns}, {});
  blocks.rows = PairedRows(shape_of(made.a1).rows);
  const auto take = [&](Owner<Mat> &a, Owner<Vec> &b, Owner<Mat> &into_a, Vectors &into_b) {
    blocks.rows_given += shape_of(a).rows;
    blocks.given.emplace_back(GivenRows{share(a.get()), {}, PairedRows(shape_of(a).rows)}).b.push_back(share(b.get()));
    into_a = std::move(a);
    into_b.push_back(std::move(b));
  };
  take(made.a1, made.b1, blocks.a1, blocks.b1);
  take(made.a2, made.b2, blocks.a2, blocks.b2);
  blocks.read_seconds = MPI_Wtime() - start;
  return blocks;
}

}  // namespace ibs::cli
