"""The frames and series of pandas: their names, their categories and their indexes."""

import sys
from typing import Any, Optional

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import INDEX, Reals, as_doubles, is_pandas, numbers_of, require_countable
from ._columns import Columns
from ._matrices import Dense, Matrix, Sparse

Levels = Optional[tuple[list[str], bool]]  # and whether they keep their order


def _cells_of(column: Any, name: str) -> tuple[NDArray[Any], Levels]:
    """A category is the place of its level, and what is missing is NaN."""
    pandas = sys.modules["pandas"]
    if isinstance(column.dtype, pandas.CategoricalDtype):
        codes, labels, keeps_order = column.cat.codes.to_numpy(), column.cat.categories, True
    elif column.dtype.kind in "OUS" and pandas.api.types.infer_dtype(column, skipna=True) == "string":
        (codes, labels), keeps_order = pandas.factorize(column), False
    else:
        return numbers_of(column, name), None
    return np.where(codes < 0, np.nan, codes), ([str(label) for label in labels], keeps_order)


class Table:
    """A frame as numbers. It is a copy if it has categories."""

    def __init__(self, frame: Any, name: str, intercept: bool) -> None:
        self.name = name
        self.intercept = intercept
        self.names = [str(label) for label in frame.columns]
        self.levels: list[Levels] = [None] * len(self.names)
        if all(isinstance(dtype, np.dtype) and dtype.kind == "f" for dtype in frame.dtypes):
            self.cells = frame.to_numpy()
            return
        parts = [_cells_of(frame.iloc[:, j], f"column {label!r} of {name}") for j, label in enumerate(self.names)]
        self.levels = [levels for _, levels in parts]
        self.cells = np.array([cells for cells, _ in parts]).T if parts else np.empty(frame.shape)

    @property
    def has_factors(self) -> bool:
        return any(levels is not None for levels in self.levels)

    def as_given(self) -> Matrix:
        """With a column for each of the frame's, so that a category is the place of its level."""
        return Dense.of(self.cells, self.name, False)

    def design(self, weights: Optional[Reals]) -> tuple[Matrix, Columns]:
        """The rows of weight 0 have no say in which levels get a column."""
        if not self.has_factors:
            matrix = Dense.of(self.cells, self.name, self.intercept)
            return matrix, Columns(matrix.shape[1], self.intercept, ["intercept"] * self.intercept + self.names)
        rows, width = self.cells.shape
        require_countable(rows * (width + 1), self.name)
        room = rows * (width + 1)
        starts, indices, values = np.empty(rows + 1, INDEX), np.empty(room, INDEX), np.empty(room)
        # Complex numbers go in as ones, and are put in their places afterwards.
        is_complex = self.cells.dtype.kind == "c"
        is_number = [levels is None for levels in self.levels]
        cells = as_doubles(np.where(is_number, 1, self.cells.real) if is_complex else self.cells, "F")
        names, sources, factors = _core.expand(cells, self.names, self.levels, weights, self.intercept, starts, indices,
                                               values)
        columns = Columns(len(names), self.intercept, names, tuple(factors), sources)
        indices, values = indices[:starts[-1]], values[:starts[-1]]
        if is_complex:
            numbers = self.cells[np.repeat(np.arange(rows), np.diff(starts)), columns.sources[indices]]
            values = values * np.where(columns.is_measured[indices], numbers, 1)
        return Sparse((rows, len(names)), self.name, starts, indices, values), columns


def table_of(given: Any, name: str, intercept: bool) -> Optional[Table]:
    """A series is a frame of one column."""
    if not is_pandas(given, "DataFrame", "Series"):
        return None
    return Table(given.to_frame() if given.ndim == 1 else given, name, intercept)


def names_of(b: Any) -> Optional[list[str]]:
    if is_pandas(b, "DataFrame"):
        return [str(label) for label in b.columns]
    return [str(b.name)] if is_pandas(b, "Series") and b.name is not None else None


def index_of(given: Any) -> Any:
    return given.index if is_pandas(given, "DataFrame", "Series") else None


def common_index(indexes: dict[str, Any]) -> Any:
    """Rows are paired by position, which is what the user means only if all that have an index have the same."""
    present = [(name, index) for name, index in indexes.items() if index is not None]
    for name, index in present[1:]:
        first, model = present[0]
        if len(index) == len(model) and not index.equals(model):
            raise ValueError(f"the index of {name} differs from that of {first}, so their rows would be paired "
                             f"wrongly; use {name}.loc[{first}.index] to pair them by label, or {name}.to_numpy() by "
                             "position")
    return present[0][1] if present else None


def rows_in(chosen: Any, index: Any, name: str) -> Any:
    """A part of an index holds labels, where any other list holds positions."""
    if index is None or not is_pandas(chosen, "Index") or chosen.dtype.kind == "b":
        return chosen
    unknown = chosen[~chosen.isin(index)]
    if len(unknown) > 0:
        raise ValueError(f"{name}: the index has no label {unknown[0]!r}")
    if not index.is_unique:
        raise ValueError(f"{name}: the index repeats labels, so give a mask")
    return index.isin(chosen)
