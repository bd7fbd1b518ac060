// The design matrix of a frame with categories.
#include "python/binding.h"

// Python's header has to come first.
#include "front/design.h"

namespace ibs::python {
namespace {

/// Of a factor: its levels, and whether they keep their order.
using Levels = std::optional<std::pair<std::vector<std::string>, bool>>;

/// `cells` is in column order. Fills the arrays of a CSR matrix, which have room for every cell and an intercept.
/// Returns the names of its columns, their sources and the factors.
py::tuple expand(const py::buffer &cells, const std::vector<std::string> &names, const std::vector<Levels> &levels,
                 const std::optional<py::buffer> &weights, bool intercept, const py::buffer &starts,
                 const py::buffer &indices, const py::buffer &values) {
  const Array<PetscInt> i(starts);
  const Array<PetscInt> j(indices);
  const Array<double> entries(values);
  const Array<double> all_cells(cells);
  const auto rows = static_cast<PetscInt>(i.size - 1);
  std::vector<front::TableColumn> table;
  for (std::size_t k = 0; k < names.size(); ++k) {
    front::TableColumn &column = table.emplace_back(front::TableColumn{names[k], all_cells.data + k * rows, {}});
    if (const Levels &of_column = levels[k]) {
      column.levels = of_column->first;
      column.keeps_order = of_column->second;
    }
  }
  const double *of_rows = weights ? Array<double>(*weights).data : nullptr;
  front::DesignColumns columns;
  call_petsc([&] {
    const front::Design design(PETSC_COMM_SELF, std::move(table), rows, of_rows, intercept);
    i.data[0] = 0;
    for (PetscInt row = 0; row < rows; ++row)
      i.data[row + 1] = i.data[row] + design.fill_row(row, j.data + i.data[row], entries.data + i.data[row]);
    columns = design.columns();
  });
  py::list factors;
  for (const front::Factor &factor : columns.factors) {
    factors.append(py::dict(py::arg("name") = factor.name, py::arg("first") = factor.first,
                            py::arg("columns") = factor.columns, py::arg("references") = factor.references,
                            py::arg("is_large") = factor.is_large(), py::arg("summary") = factor.summary()));
  }
  return py::make_tuple(columns.names, columns.sources, factors);
}

}  // namespace

void define_design(py::module_ &core) { core.def("expand", expand); }

}  // namespace ibs::python
