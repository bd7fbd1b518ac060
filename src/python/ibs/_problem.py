"""The user's arguments as one problem: checked, paired by row, and then as the objects of PETSc."""

from dataclasses import dataclass, field
from typing import Any, NoReturn, Optional

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import INDEX, Reals, indices_of, only_column
from ._columns import Columns
from ._frames import Table, common_index, index_of, names_of, rows_in, table_of
from ._handles import Handle, address_of
from ._matrices import COLUMNS, ROWS, Matrix, Vector
from ._operators import Distributed, matrix_of


class Model:
    """A as it was given. Which columns a frame with categories has depends on the rows that count."""

    def __init__(self, given: Any, intercept: bool, name: str = "A") -> None:
        self.intercept = intercept
        self.index = index_of(given)
        self.table: Optional[Table] = table_of(given, name, intercept)
        self.has_factors = self.table is not None and self.table.has_factors
        self._design: Optional[tuple[Matrix, Columns]] = None
        self._uncounted: Any = None
        if self.table is None:
            matrix = matrix_of(given, name, intercept)
            self._design = matrix, Columns(matrix.shape[COLUMNS], intercept)
        elif not self.has_factors:
            self._design = self.table.design(None)
        # The matrix whose rows and columns the user knows.
        if self._design is not None:
            self.given, self.given_columns = self._design
        elif self.table is not None:
            self.given, self.given_columns = self.table.as_given(), Columns(len(self.table.names), False,
                                                                            self.table.names)

    def design(self, weights: Optional[Reals]) -> tuple[Matrix, Columns]:
        """The same matrix as before if the columns are the same, so that its set-up is kept."""
        if self.table is not None and self.has_factors:
            uncounted = np.empty(0) if weights is None else np.flatnonzero(weights == 0)
            if self._design is None or not np.array_equal(uncounted, self._uncounted):
                design = self.table.design(weights)
                self._uncounted = uncounted
                if self._design is None or design[1] != self._design[1]:
                    self._design = design
        assert self._design is not None
        return self._design


def _rows_with_nan(matrix: Matrix, *vectors: Optional[NDArray[Any]]) -> NDArray[Any]:
    missing = np.zeros(len(matrix.own_range(ROWS)), bool)
    rows, _, values = matrix.non_finite()
    missing[rows[np.isnan(values)]] = True
    for columns in vectors:
        if columns is not None:
            missing |= np.isnan(columns if columns.ndim == 2 else columns[:, None]).any(axis=1)
    return missing


@dataclass
class Problem:
    """The arrays are this rank's part, with a column for each right-hand side."""

    model: Model
    a: Matrix
    columns: Columns
    b: NDArray[Any]
    b_names: Optional[list[str]]
    weights: Optional[Reals]
    removed: Optional[NDArray[Any]] = None  # the rows that remove_rows takes out of an unweighted fit
    dropped: Any = ()
    index: Any = None  # of the rows, if any argument has one
    a2: Optional[Matrix] = None
    b2: Optional[NDArray[Any]] = None
    x0: Optional[NDArray[Any]] = None
    ridge: float = 0.0
    penalty: Optional[Matrix] = None
    c: Optional[Matrix] = None
    d: Optional[NDArray[Any]] = None  # one column
    min_norm: bool = False
    _second: Optional[tuple[Model, Optional[NDArray[Any]]]] = field(default=None)  # for messages, with all its rows

    @staticmethod
    def of(model: Model, b: Any, weights: Any, remove_rows: Any, drop_missing: bool) -> "Problem":
        """A row that is removed or dropped gets the weight 0."""
        given = model.given
        is_mask = getattr(getattr(remove_rows, "dtype", None), "kind", None) == "b"
        index = common_index({"A": model.index, "b": index_of(b), "weights": index_of(weights),
                              "remove_rows": index_of(remove_rows) if is_mask else None})
        sides = given.local_columns(b, ROWS, "b")
        w = None if weights is None else only_column(given.local_columns(weights, ROWS, "weights"), "weights")
        own = given.own_range(ROWS)
        removed, dropped = None, np.empty(0, int)
        if remove_rows is not None:
            rows = indices_of(rows_in(remove_rows, index, "remove_rows"), given.shape[ROWS], "remove_rows")
            if rows.size > 0:
                removed = rows if w is None and given.has_entries else None
                w = np.ones(len(own)) if w is None else w
                w[rows[(rows >= own.start) & (rows < own.stop)] - own.start] = 0
        if drop_missing:
            dropped = np.flatnonzero(_rows_with_nan(given, sides, w))
            if dropped.size == given.shape[ROWS] and not isinstance(given, Distributed):
                raise ValueError("every row has a missing value")
            if dropped.size > 0 or isinstance(given, Distributed):
                w = np.ones(len(own)) if w is None else w
                w[dropped] = 0
        return Problem(model, *model.design(w), sides, names_of(b), w, removed, dropped + own.start, index)

    def subtract(self, given: Any, b2: Any, drop_missing: bool) -> None:
        """Takes A2 and b2."""
        second = Model(given, self.model.intercept, "A2")
        if second.has_factors:
            raise ValueError("A2 cannot have categories; put its rows into A, with negative weights")
        a2, columns = second.design(None)
        if columns.count != self.columns.count:
            raise ValueError(f"A2 has {columns.count - columns.intercept} columns but A has "
                             f"{self.columns.count - columns.intercept}")
        for ours, theirs in zip(self.columns.names or [], columns.names or []):
            if ours != theirs and theirs in (self.columns.names or []):
                raise ValueError(f"A2 has the column {theirs!r} where A has {ours!r}")
        common_index({"A2": second.index, "b2": index_of(b2)})
        sides = None if b2 is None else a2.local_columns(b2, ROWS, "b2")
        if sides is not None and sides.shape[1] != self.b.shape[1]:
            raise ValueError(f"b2 has {sides.shape[1]} columns but b has {self.b.shape[1]}")
        if drop_missing and a2.has_entries:
            kept = ~_rows_with_nan(a2, sides)
            self.a2, self.b2 = a2.rows(kept), None if sides is None else sides[kept]
        else:
            self.a2, self.b2, self._second = a2, sides, (second, sides)

    def start_from(self, x0: Any) -> None:
        self.x0 = self.a.local_columns(x0, COLUMNS, "x0")
        if self.x0.shape[1] not in (1, self.b.shape[1]):
            raise ValueError(f"x0 has {self.x0.shape[1]} columns but b has {self.b.shape[1]}")

    @property
    def is_complex(self) -> bool:
        return (any(matrix is not None and matrix.is_complex for matrix in (self.a, self.a2, self.penalty, self.c))
                or any(array is not None and array.dtype.kind == "c" for array in (self.b, self.b2, self.x0, self.d)))

    def refuse_non_finite(self, error: ValueError) -> NoReturn:
        """The library has found one, and knows it by other names. Only one rank would know the place in a Mat."""
        def check(name: str, rows: NDArray[Any], columns: NDArray[Any], values: NDArray[Any], model: Optional[Model],
                  described: Optional[Columns], weights: Optional[Reals]) -> None:
            counts = np.flatnonzero(weights[rows] != 0) if weights is not None else np.arange(len(rows))
            if counts.size == 0:
                return
            row, column, is_nan = rows[counts[0]], columns[counts[0]], np.isnan(values[counts[0]])
            index = None if model is None else model.index
            label = "" if index is None or index[row] == row else f" (label {index[row]})"
            raise ValueError(f"{name} is {'NaN, missing or masked' if is_nan else 'infinite'} in row {row}{label}"
                             f"{'' if described is None else ', ' + described.describe(column)}, counted from 0"
                             f"{'; drop_missing=True leaves out such rows' * bool(is_nan and model)}") from None

        def check_columns(name: str, array: Optional[NDArray[Any]], model: Optional[Model],
                          names: Optional[list[str]] = None, weights: Optional[Reals] = None) -> None:
            if array is not None:
                rows, columns = np.nonzero(~np.isfinite(array))
                several = Columns(array.shape[1], False, names) if array.shape[1] > 1 else None
                check(name, rows, columns, array[rows, columns], model, several, weights)

        if not isinstance(self.a, Distributed):
            check_columns("weights", None if self.weights is None else self.weights[:, None], self.model)
            check("A", *self.model.given.non_finite(), self.model, self.model.given_columns, self.weights)
            check_columns("b", self.b, self.model, self.b_names, self.weights)
            if self._second is not None:
                second, b2 = self._second
                check("A2", *second.given.non_finite(), second, second.given_columns, None)
                check_columns("b2", b2, second)
            check_columns("x0", self.x0, None)
            check_columns("d", self.d, None)
        raise ValueError(str(error)) from None


class Posed:
    """A problem as the objects of PETSc. A complex one has two rows and two columns for each of its own."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.is_complex = problem.is_complex
        self.width = 2 if self.is_complex else 1
        a, a2 = problem.a, problem.a2
        self.a_address = a.address(self.is_complex)
        self.b = self.vectors(problem.b, ROWS)
        self.b2 = [] if a2 is None or problem.b2 is None else self.vectors(problem.b2, ROWS, a2)
        self.weights = None if problem.weights is None else self.real_vector(problem.weights, ROWS)
        self.d = [] if problem.d is None else self.vectors(problem.d, ROWS, problem.c)
        spares_first = problem.columns.intercept and problem.penalty is None
        self.unpenalized = self.index_set(np.zeros(1, int)) if spares_first else None

    def vectors(self, columns: NDArray[Any], axis: int, owner: Optional[Matrix] = None) -> list[Vector]:
        kind = complex if self.is_complex else float
        return [(owner or self.problem.a).vector(np.ascontiguousarray(column, kind), axis) for column in columns.T]

    def zeros(self, axis: int, owner: Optional[Matrix] = None) -> list[Vector]:
        """One for each right-hand side."""
        own = (owner or self.problem.a).own_range(axis)
        return self.vectors(np.zeros((len(own), len(self.b)), order="F"), axis, owner)

    def real_vector(self, local: Reals, axis: int) -> Vector:
        """With the same value for the real and the imaginary part."""
        return self.problem.a.vector(np.repeat(local, 2) if self.is_complex else np.ascontiguousarray(local), axis)

    def index_set(self, entries: NDArray[Any]) -> Handle:
        indices = self.width * entries[:, None] + np.arange(self.width)
        return Handle(_core.create_index_set(self.a_address, indices.astype(INDEX).ravel()))

    def give_to(self, solver: int) -> None:
        problem = self.problem
        a2, penalty, c = (matrix.address(self.is_complex) if matrix else 0
                          for matrix in (problem.a2, problem.penalty, problem.c))
        _core.pose(solver, self.a_address, a2, self.weights.handle.address if self.weights else 0, problem.ridge,
                   address_of(self.unpenalized), problem.min_norm)
        _core.set_side_terms(solver, penalty, c, sum(addresses(self.d)))

    def multipliers(self, solver: int) -> list[Vector]:
        multipliers = self.zeros(ROWS, self.problem.c)
        for k, vector in enumerate(multipliers):
            _core.get_multipliers(solver, k, vector.handle.address)
        return multipliers

    def residuals(self, solver: int, x: list[Vector]) -> list[Vector]:
        residuals = self.zeros(ROWS)
        for vectors in zip(self.b, x, residuals):
            _core.compute_residuals(solver, *addresses(vectors))
        return residuals


def addresses(vectors: Any) -> list[int]:
    return [vector.handle.address for vector in vectors]


def value_of(vectors: list[Vector]) -> Any:
    """What the user sees of one vector for each right-hand side."""
    values = [vector.value for vector in vectors]
    if len(values) == 1:
        return values[0]
    return np.column_stack(values) if isinstance(values[0], np.ndarray) else values
