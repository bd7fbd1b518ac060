"""Dense and sparse matrices as the Mats of PETSc, with the vectors that go with them.

PETSc gets a complex matrix in its real form: a + ib becomes the block [[a, -b], [b, a]], so that a complex vector, as
it lies in memory, is the real one that goes with it.
"""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import INDEX, as_doubles, columns_of, numbers_of, require_countable, require_numbers
from ._handles import Handle

ROWS, COLUMNS = 0, 1
Places = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]  # rows, ascending, with their columns and values


@dataclass
class Vector:
    handle: Handle
    local: NDArray[Any]  # this rank's entries, in the same memory
    value: Any  # what the user sees: that array, or a Vec of petsc4py


class Matrix:
    """A matrix on one rank, whose vectors are arrays."""

    has_entries = False  # which Python can see

    def __init__(self, shape: tuple[int, int], name: str, is_complex: bool) -> None:
        require_countable(max(shape), name)
        self.shape = shape
        self.name = name
        self.is_complex = is_complex
        self._handles: dict[bool, Handle] = {}

    def address(self, in_real_form: bool = False) -> int:
        if in_real_form not in self._handles:
            self._handles[in_real_form] = (self._real_form() if in_real_form else self)._create()
        return self._handles[in_real_form].address

    def _create(self) -> Handle:
        raise NotImplementedError

    def _real_form(self) -> "Matrix":
        raise NotImplementedError

    def rows(self, mask: NDArray[Any]) -> "Matrix":
        raise ValueError(f"rows cannot be taken out of {self.name}, which gives only products")

    def non_finite(self) -> Places:
        return np.empty(0, int), np.empty(0, int), np.empty(0)

    def own_range(self, axis: int) -> range:
        return range(self.shape[axis])

    def local_columns(self, values: Any, axis: int, name: str) -> NDArray[Any]:
        """A copy of this rank's part of one vector or several, so that the user may go on to change them."""
        length = self.shape[axis]
        return columns_of(values, length, name, f"{self.name} has {length} {('rows', 'columns')[axis]}")

    def vector(self, local: NDArray[Any], axis: int) -> Vector:
        """It may use the contiguous `local` in place."""
        reals = local.view(np.float64)
        return Vector(Handle(_core.create_vector(reals), reals), local, local)


class Dense(Matrix):
    has_entries = True

    def __init__(self, array: NDArray[Any], name: str) -> None:
        super().__init__((array.shape[0], array.shape[1]), name, array.dtype.kind == "c")
        self.array = as_doubles(array, "F")

    @staticmethod
    def of(values: Any, name: str, intercept: bool) -> Matrix:
        given = numbers_of(values, name)
        shape = shape_of(given, name, intercept)
        if not intercept:
            return Dense(given, name)
        array = np.empty(shape, complex if given.dtype.kind == "c" else float, order="F")
        array[:, 0] = 1
        array[:, 1:] = given
        return Dense(array, name)

    def _create(self) -> Handle:
        return Handle(_core.create_dense(*self.shape, self.array), self.array)

    def _real_form(self) -> Matrix:
        array = np.empty((2 * self.shape[0], 2 * self.shape[1]), order="F")
        array[0::2, 0::2] = array[1::2, 1::2] = self.array.real
        array[1::2, 0::2] = self.array.imag
        array[0::2, 1::2] = -self.array.imag
        return Dense(array, self.name)

    def rows(self, mask: NDArray[Any]) -> Matrix:
        return Dense(self.array[mask], self.name)

    def as_sparse(self) -> "Sparse":
        rows, columns = np.nonzero(self.array)
        starts = np.searchsorted(rows, np.arange(self.shape[0] + 1))
        return Sparse(self.shape, self.name, starts, columns, self.array[rows, columns])

    def non_finite(self) -> Places:
        rows, columns = np.nonzero(~np.isfinite(self.array))
        return rows, columns, self.array[rows, columns]


class Sparse(Matrix):
    """Compressed rows, each of which ascends."""

    has_entries = True

    def __init__(self, shape: tuple[int, int], name: str, starts: NDArray[Any], indices: NDArray[Any],
                 values: NDArray[Any]) -> None:
        super().__init__(shape, name, values.dtype.kind == "c")
        require_countable(len(values), name)
        # PETSc writes the starts of the rows back as it assembles.
        self.starts, self.values = starts.astype(INDEX), as_doubles(values)
        self.indices = np.require(indices, INDEX, ["C", "A"])

    @staticmethod
    def of(given: Any, name: str, intercept: bool) -> Matrix:
        require_numbers(given.dtype, name)
        shape = shape_of(given, name, False)
        rows = given.tocsr()
        matrix = Sparse(shape, name, rows.indptr, rows.indices, rows.data)
        # Indices that were cut to PETSc's width could look sound.
        is_whole = rows.indices.itemsize <= INDEX.itemsize and rows.indptr.itemsize <= INDEX.itemsize
        if not (is_whole and len(rows.indptr) == shape[0] + 1 and len(rows.indices) == len(rows.data)
                and _core.are_sorted_rows(shape[1], matrix.starts, matrix.indices)):
            rows = sys.modules["scipy.sparse"].csr_matrix((matrix.values, rows.indices, rows.indptr), shape, copy=True)
            try:
                rows.check_format()
            except ValueError as error:
                raise ValueError(f"{name} is not a valid sparse matrix: {error}") from None
            rows.sum_duplicates()
            matrix = Sparse(shape, name, rows.indptr, rows.indices, rows.data)
        if not intercept:
            return matrix
        firsts = matrix.starts[:-1]
        return Sparse((shape[0], shape[1] + 1), name, matrix.starts + np.arange(shape[0] + 1),
                      np.insert(matrix.indices + 1, firsts, 0), np.insert(matrix.values, firsts, 1))

    def _create(self) -> Handle:
        arrays = self.starts, self.indices, self.values
        return Handle(_core.create_sparse(*self.shape, *arrays), arrays)

    def _real_form(self) -> Matrix:
        lengths = np.diff(self.starts).astype(np.intp)
        starts = np.concatenate([[0], np.cumsum(np.repeat(2 * lengths, 2))])
        # Each entry gives a pair of them to an upper row, and a pair to the lower row after it.
        upper = np.arange(len(self.values)) + np.repeat(self.starts[:-1], lengths)
        lower = upper + np.repeat(lengths, lengths)
        indices, values = np.empty((2 * len(upper), 2), np.intp), np.empty((2 * len(upper), 2))
        indices[upper] = indices[lower] = 2 * self.indices[:, None].astype(np.intp) + [0, 1]
        values[upper, 0] = values[lower, 1] = self.values.real
        values[upper, 1], values[lower, 0] = -self.values.imag, self.values.imag
        return Sparse((2 * self.shape[0], 2 * self.shape[1]), self.name, starts, indices.ravel(), values.ravel())

    def rows(self, mask: NDArray[Any]) -> "Sparse":
        lengths = np.diff(self.starts)
        kept = np.repeat(mask, lengths)
        starts = np.concatenate([[0], np.cumsum(lengths[mask])])
        return Sparse((len(starts) - 1, self.shape[1]), self.name, starts, self.indices[kept], self.values[kept])

    def with_columns_at(self, places: NDArray[Any], count: int) -> "Sparse":
        """A copy of `count` columns, in which column j has become places[j]."""
        indices = places[self.indices]
        order = np.lexsort((indices, np.repeat(np.arange(self.shape[0]), np.diff(self.starts))))
        return Sparse((self.shape[0], count), self.name, self.starts, indices[order], self.values[order])

    def equals(self, other: "Sparse") -> bool:
        return (self.shape, self.is_complex) == (other.shape, other.is_complex) and all(
            np.array_equal(getattr(self, part), getattr(other, part)) for part in ("starts", "indices", "values"))

    def non_finite(self) -> Places:
        places = np.flatnonzero(~np.isfinite(self.values))
        return np.searchsorted(self.starts, places, "right") - 1, self.indices[places], self.values[places]


def shape_of(matrix: Any, name: str, intercept: bool) -> tuple[int, int]:
    if len(matrix.shape) != 2:
        hint = "; reshape(-1, 1) makes a column" if len(matrix.shape) == 1 else ""
        raise ValueError(f"{name} must be a matrix, but has the shape {matrix.shape}{hint}")
    return int(matrix.shape[0]), int(matrix.shape[1]) + intercept
