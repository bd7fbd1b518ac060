"""The matrices whose entries Python does not see, and the choice among all kinds."""

import ctypes
import sys
from functools import lru_cache
from typing import Any, Callable, Optional

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Reals, columns_of, only_column, require_numbers
from ._handles import Handle
from ._matrices import COLUMNS, Dense, Matrix, Sparse, Vector, shape_of


class Operator(Matrix):
    """`product(x, adjoint)` may keep or change its x."""

    def __init__(self, shape: tuple[int, int], name: str, is_complex: bool,
                 product: Callable[[NDArray[Any], bool], NDArray[Any]]) -> None:
        super().__init__(shape, name, is_complex)
        self.product = product

    @staticmethod
    def of(given: Any, name: str, intercept: bool, needs_adjoint: bool = True) -> Matrix:
        dtype = np.dtype(float if getattr(given, "dtype", None) is None else given.dtype)
        require_numbers(dtype, name)
        is_complex = dtype.kind == "c"
        rows, columns = shape_of(given, name, intercept)
        try:
            if needs_adjoint:
                given.rmatvec(np.zeros(rows))
        except (AttributeError, NotImplementedError) as error:
            raise TypeError(f"{name} has no rmatvec, and least squares needs products with the transpose") from error

        def checked(result: Any, length: int) -> NDArray[Any]:
            found = columns_of(result, length, f"the product with {name}", f"should have {length}")
            return found.reshape(length) if is_complex else only_column(found, f"the product with {name}")

        def product(x: NDArray[Any], adjoint: bool) -> Any:
            if x.dtype.kind == "c" and not is_complex:
                return product(x.real.copy(), adjoint) + 1j * product(x.imag.copy(), adjoint)
            first = x.sum() if adjoint else x[:1].sum()  # before the operator can change x
            if not adjoint:
                return checked(given.matvec(x[1:]), rows) + first if intercept else checked(given.matvec(x), rows)
            result = checked(given.rmatvec(x), columns - intercept)
            return np.concatenate([[first], result]) if intercept else result

        return Operator((rows, columns), name, is_complex, product)

    def _create(self) -> Handle:
        product = self.product

        def on_memory(memory: bytearray, transposed: bool) -> Reals:
            return product(np.frombuffer(memory), transposed)

        return Handle(_core.create_shell(*self.shape, on_memory), on_memory)

    def _real_form(self) -> Matrix:
        product = self.product
        return Operator((2 * self.shape[0], 2 * self.shape[1]), self.name, False,
                        lambda x, adjoint: np.asarray(product(x.view(complex), adjoint), complex).view(np.float64))


class Distributed(Matrix):
    """A Mat of petsc4py. Its vectors are Vecs, or arrays that every rank has whole."""

    def __init__(self, mat: Any, name: str) -> None:
        if not _shares_petsc():
            raise TypeError(f"{name} comes from a petsc4py that was built on another PETSc than ibs")
        if not mat.handle or not mat.getType() or not mat.isAssembled():
            raise ValueError(f"{name} is not assembled")
        super().__init__(mat.getSize(), name, False)
        self._handles[False] = Handle(_core.share(mat.handle))
        self.model = mat.createVecLeft(), mat.createVecRight()  # the user may destroy `mat`

    def _real_form(self) -> Matrix:
        raise TypeError(f"complex data cannot go with {self.name}, a Mat of petsc4py")

    def spread(self, whole: Sparse) -> Matrix:
        """A matrix that every rank has whole, as a Mat with the columns of this one."""
        if whole.is_complex:
            self._real_form()
        model = self.model[COLUMNS]
        ranks, rank, rows = model.comm.size, model.comm.rank, whole.shape[0]
        own = whole.rows(np.arange(rows) * ranks // max(rows, 1) == rank)
        mat = sys.modules["petsc4py.PETSc"].Mat().createAIJ(((own.shape[0], rows), model.getSizes()), comm=model.comm,
                                                            csr=(own.starts, own.indices, own.values))
        return Distributed(mat, whole.name)

    def own_range(self, axis: int) -> range:
        return range(*self.model[axis].getOwnershipRange())

    def local_columns(self, values: Any, axis: int, name: str) -> NDArray[Any]:
        own = self.own_range(axis)
        if not is_petsc(values, "Vec"):
            return super().local_columns(values, axis, name)[own.start:own.stop]
        if _core.on_any_rank(self.address(), not values.handle or values.getSizes() != (len(own), self.shape[axis])):
            raise ValueError(f"{name} does not have the layout of the {self.shape[axis]} {('rows', 'columns')[axis]} "
                             f"of {self.name}")
        return np.array(values.getArray(readonly=True))[:, None]

    def vector(self, local: NDArray[Any], axis: int) -> Vector:
        vec = self.model[axis].duplicate()
        vec.setArray(local)
        return Vector(Handle(_core.share(vec.handle)), vec.getArray(), vec)


def is_petsc(value: Any, kind: str) -> bool:
    """petsc4py and SciPy are never imported here: whoever has their objects has imported them."""
    petsc = sys.modules.get("petsc4py.PETSc")
    return petsc is not None and isinstance(value, getattr(petsc, kind))


@lru_cache(maxsize=None)
def _shares_petsc() -> bool:
    def entry_point(module: Any) -> Optional[int]:
        return ctypes.cast(ctypes.CDLL(module.__file__).PetscInitialize, ctypes.c_void_p).value

    return entry_point(sys.modules["petsc4py.PETSc"]) == entry_point(_core)


def matrix_of(given: Any, name: str, intercept: bool, needs_adjoint: bool = True) -> Matrix:
    """With `intercept`, a column of ones comes first."""
    if is_petsc(given, "Mat"):
        if intercept:
            raise TypeError(f"intercept cannot add a column to {name}, a Mat of petsc4py; give it a column of ones")
        return Distributed(given, name)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(given):
        return Sparse.of(given, name, intercept)
    if hasattr(given, "matvec") and hasattr(given, "shape"):
        return Operator.of(given, name, intercept, needs_adjoint)
    return Dense.of(given, name, intercept)
