#include "cli/blocks.h"

#include <algorithm>
#include <numeric>

#include "cli/factors.h"
#include "cli/named_problems.h"
#include "cli/options.h"
#include "cli/row_list.h"
#include "io/collective.h"
#include "io/parse/number.h"
#include "io/parse/words.h"

namespace ibs::cli {
namespace {

using io::counted;

/// The first of `names` that is given, or null.
const char *first_given(std::initializer_list<const char *> names) {
  const auto *const found = std::find_if(names.begin(), names.end(), is_given);
  return found == names.end() ? nullptr : *found;
}

void check_combination() {
  const char *of_blocks = first_given({"-A1", "-b1", "-A2", "-b2"});
  const char *of_whole = first_given({"-A", "-b", "-p", "-signature", "-remove_rows", "-weights", "-weight_column"});
  if (of_blocks != nullptr && of_whole != nullptr) {
    reject(of_blocks, " and ", of_whole, " do not go together: name the blocks with -A1, -b1, -A2 and -b2, ",
           "or the whole with -A and -b and then -p, -signature, -remove_rows or -weights");
  }
  if (!is_given("-A") && !is_given("-A1")) {
    reject("the matrix is missing: give ", of_blocks != nullptr  ? "-A1 FILE"
                                           : of_whole != nullptr ? "-A FILE"
                                                                 : "-A FILE or -A1 FILE");
  }
  if (is_given("-factors") && is_given("-A2"))
    reject("-factors needs all rows in one table: give -A, with -p, -signature or negative weights");
  if (is_given("-b2") && !is_given("-A2")) reject("-b2 needs -A2");
  const char *split = nullptr;
  for (const char *name : {"-p", "-signature", "-remove_rows"}) {
    if (!is_given(name)) continue;
    if (split != nullptr) reject(split, " and ", name, " do not go together: each says which rows form A2");
    split = name;
  }
  if (is_given("-weights") && is_given("-weight_column"))
    reject("-weights and -weight_column do not go together: each gives the weights");
  const char *weights = first_given({"-weights", "-weight_column"});
  if (const char *signs = first_given({"-p", "-signature"}); weights != nullptr && signs != nullptr)
    reject(weights, " and ", signs, " do not go together: the signs of the weights say which rows form A2");
}

void check_same_columns(const Observations &first, const Observations &second) {
  const std::string files = text(" (", second.columns.path(), ", ", first.columns.path(), ")");
  const PetscInt count = shape_of(first.a).columns;
  if (shape_of(second.a).columns != count) {
    reject("A2 has ", counted(shape_of(second.a).columns, "column"), " but A1 has ", count, files);
  }
  // Names in another order mean that columns would be paired wrongly; unrelated names say nothing.
  const std::vector<std::string> names1 = first.columns.names();
  const std::vector<std::string> names2 = second.columns.names();
  for (std::size_t k = 0; k < std::min(names1.size(), names2.size()); ++k) {
    if (names1[k] != names2[k] && std::find(names1.begin(), names1.end(), names2[k]) != names1.end()) {
      reject("column ", k + 1, " is ", io::in_quotes(names2[k]), " in A2 but ", io::in_quotes(names1[k]), " in A1",
             files);
    }
  }
}

void keep_for_residuals(const Observations &read, InputBlocks &blocks) {
  blocks.rows_given += read.rows.given();
  if (!is_given("-residuals")) return;
  GivenRows &given = blocks.given.emplace_back(GivenRows{share(read.a.get()), {}, read.rows});
  for (const Owner<Vec> &b : read.b) given.b.push_back(share(b.get()));
}

/// What all ways to name the blocks have in common, once the weights are final.
InputBlocks start_blocks(Observations &first, const char *a_option, const char *b_option) {
  require_finite(first, a_option, b_option);
  expand_factors(first.a, first.columns, first.levels, first.weights);
  InputBlocks blocks;
  blocks.b_names = first.b_names;
  blocks.columns = first.columns;
  blocks.rows = first.rows;
  if (first.clusters != nullptr) number_labels(blocks.clusters = std::move(first.clusters));
  keep_for_residuals(first, blocks);
  return blocks;
}

InputBlocks from_separate_files(RightHandSide need) {
  Observations first = read_observations("-A1", "-b1", need);
  InputBlocks blocks = start_blocks(first, "-A1", "-b1");
  if (is_given("-A2")) {
    Observations second = read_observations("-A2", "-b2", RightHandSide::kOptional);
    require_finite(second, "-A2", "-b2");
    check_same_columns(first, second);
    if (need != RightHandSide::kOptional && !second.b.empty() && second.b.size() != first.b.size())
      reject("b2 has ", counted(static_cast<io::Count>(second.b.size()), "column"), " but b1 has ", first.b.size());
    keep_for_residuals(second, blocks);
    blocks.a2 = std::move(second.a);
    blocks.b2 = std::move(second.b);
  }
  blocks.a1 = std::move(first.a);
  blocks.b1 = std::move(first.b);
  return blocks;
}

io::RowMask leading_rows(const std::string &word, const Observations &whole) {
  const io::Count rows = whole.rows.given();
  const io::Count p = io::to_integer(word).value_or(0);
  if (p < 1 || p > rows) {
    reject("-p must be a whole number from 1 to the ", counted(rows, "row"), " of ", whole.columns.path(), ", found ",
           io::in_quotes(word));
  }
  PetscInt first = 0;
  check(MatGetOwnershipRange(whole.a, &first, nullptr));
  io::RowMask leading(local_shape_of(whole.a).rows);
  for (std::size_t i = 0; i < leading.size(); ++i)
    leading[i] = whole.rows.given_row(first + static_cast<io::Count>(i)) < p;
  return leading;
}

io::RowMask positive_rows(const std::string &path, const Observations &whole) {
  io::RowMask positive;
  std::string fault;
  PetscInt row = first_index_of(whole.signature);
  for (const PetscScalar sign : ReadEntries(whole.signature)) {
    const io::Count entry = whole.rows.given_row(row++) + 1;
    positive.push_back(sign > 0);
    if (sign != 1 && sign != -1 && fault.empty())
      fault = text(path, ": entry ", entry, " of the signature is ", sign, ", not 1 or -1");
  }
  io::fail_on_any(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, fault);
  return positive;
}

void take_rows(const Observations &whole, const io::RowMask &rows, Owner<Mat> &a, Vectors &b) {
  a = io::select_rows(whole.a, rows);
  for (const Owner<Vec> &all : whole.b) b.push_back(io::select_rows(all, rows));
}

Owner<Vec> row_numbers(Mat a) {
  Owner<Vec> numbers = range_vector(a);
  const WriteEntries entries(numbers);
  std::iota(entries.begin(), entries.end(), static_cast<double>(first_index_of(numbers)));
  return numbers;
}

void clear_weights(const io::RowMask &rows, Vec weights) {
  const WriteEntries entries(weights);
  for (PetscInt i = 0; i < entries.size(); ++i)
    if (rows[i]) entries[i] = 0;
}

InputBlocks from_whole(RightHandSide need, Removal removal) {
  Observations whole = read_observations("-A", "-b", need);
  const std::optional<std::string> list = value_of("-remove_rows");
  const io::RowMask removed = list ? rows_named_by(*list, whole) : io::RowMask();
  const bool is_weighted = whole.weights != nullptr;
  if (list && !is_weighted && removal == Removal::kWeightZero) check(VecSet(whole.weights = range_vector(whole.a), 1));
  if (list && whole.weights != nullptr) clear_weights(removed, whole.weights);
  InputBlocks blocks = start_blocks(whole, "-A", "-b");
  const std::optional<std::string> p = value_of("-p");
  if (const std::optional<std::string> signature = value_of("-signature"); p || signature) {
    io::RowMask rows = p ? leading_rows(*p, whole) : positive_rows(*signature, whole);
    take_rows(whole, rows, blocks.a1, blocks.b1);
    if (signature && shape_of(blocks.a1).rows == 0) reject(*signature, ": the signature gives no row the sign 1");
    blocks.places_of_a1 = io::select_rows(row_numbers(whole.a), rows);
    if (blocks.clusters != nullptr) blocks.clusters = io::select_rows(blocks.clusters, rows);
    rows.flip();
    take_rows(whole, rows, blocks.a2, blocks.b2);
    return blocks;
  }
  if (list && !is_weighted) {
    const auto own = static_cast<PetscInt>(std::count(removed.begin(), removed.end(), true));
    blocks.removed = reduce(PETSC_COMM_WORLD, own, MPI_SUM);
    if (removal == Removal::kRepeatInA2) take_rows(whole, removed, blocks.a2, blocks.b2);
  }
  blocks.weights = std::move(whole.weights);
  blocks.a1 = std::move(whole.a);
  blocks.b1 = std::move(whole.b);
  return blocks;
}

}  // namespace

Options block_options() {
  return Options{{"-A1", OptionKind::kInput, "FILE", "the rows that count positively"},
                 {"-b1", OptionKind::kInput, "FILE", "their right-hand side"},
                 {"-A2", OptionKind::kInput, "FILE", "the rows that count negatively"},
                 {"-b2", OptionKind::kInput, "FILE", "their right-hand side (default zero)"},
                 {"-A", OptionKind::kInput, "FILE", "all rows in one matrix"},
                 {"-b", OptionKind::kInput, "FILE", "its right-hand side (default: the one in A's file)"},
                 {"-p", OptionKind::kValue, "ROWS", "the first ROWS rows of A are A1, and the others A2"},
                 {"-signature", OptionKind::kInput, "FILE", "1 for each row of A1 and -1 for each of A2, in any order"},
                 {"-remove_rows", OptionKind::kValueOrInput, "LIST|FILE",
                  "take these rows out of the fit, as in 3,10-12"}} +
         table_options();
}

InputBlocks load_blocks(RightHandSide need, Removal removal) {
  if (const std::optional<NamedProblem> problem = requested_problem()) return blocks_of(*problem);
  check_combination();
  const double start = MPI_Wtime();
  InputBlocks blocks = is_given("-A1") ? from_separate_files(need) : from_whole(need, removal);
  if (const Shape shape = shape_of(blocks.a1); shape.rows == 0 || shape.columns == 0) {
    reject(blocks.columns.path(), ": the matrix has no ", shape.rows == 0 ? "rows" : "columns",
           blocks.columns.set_aside_by("-b_column") ? " besides b" : "");
  }
  if (shape_of(blocks.a2).rows == 0) {
    blocks.a2.reset();
    blocks.b2.clear();
  }
  blocks.read_seconds = MPI_Wtime() - start;
  return blocks;
}

}  // namespace ibs::cli
