"""Checks the user's numbers, and turns them into arrays that PETSc can use in place."""

import numbers
import sys
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _core

Reals = NDArray[np.float64]
INDEX = np.dtype(f"i{_core.INDEX_BYTES}")
LARGEST_INDEX = np.iinfo(INDEX).max


def require_numbers(dtype: "np.dtype[Any]", name: str) -> None:
    if dtype.kind not in "biufcO":
        raise TypeError(f"{name} must hold real numbers, or complex ones, not {dtype.name}")


def require_countable(count: int, name: str) -> None:
    if count > LARGEST_INDEX:
        raise ValueError(f"{name} is too large for this PETSc, whose indices have {8 * INDEX.itemsize} bits")


def is_pandas(value: Any, *kinds: str) -> bool:
    """pandas is never imported for this: whoever has its objects has imported it."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, kind) for kind in kinds))


def _has_mask(values: Any) -> bool:
    masked = sys.modules.get("numpy.ma")
    if masked is None or not isinstance(values, (list, tuple)):
        return masked is not None and isinstance(values, masked.MaskedArray)
    kinds = set(map(type, values))
    if any(issubclass(kind, masked.MaskedArray) for kind in kinds):
        return True
    return any(issubclass(kind, (list, tuple)) for kind in kinds) and any(map(_has_mask, values))


def _unmasked(values: Any) -> Any:
    """NumPy drops the masks of arrays inside a list."""
    if isinstance(values, (list, tuple)):
        return [_unmasked(item) for item in values]
    mask = getattr(values, "mask", False)
    return np.where(mask, np.nan, values.data) if np.any(mask) else values


def numbers_of(values: Any, name: str) -> NDArray[Any]:
    """Any real or complex type, and no copy of an array. What is masked or missing is NaN."""
    if values is None or isinstance(values, (str, bytes, dict, set)):
        raise TypeError(f"{name} must be an array of numbers, not {type(values).__name__}")
    try:
        if hasattr(values, "toarray"):
            values = values.toarray()
        array = np.asarray(_unmasked(values) if _has_mask(values) else values)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array: {error}") from None
    require_numbers(array.dtype, name)
    if array.dtype.kind != "O":
        return array
    if is_pandas(values, "Series", "DataFrame"):
        array = np.where(np.asarray(values.isna()), np.nan, array)
    kinds = set(map(type, array.flat))
    for kind in kinds:
        if not issubclass(kind, (numbers.Number, np.bool_)):
            raise TypeError(f"{name} must hold real numbers, or complex ones, not {kind.__name__}")
    is_complex = any(issubclass(kind, (complex, np.complexfloating)) for kind in kinds)
    return array.astype(np.complex128 if is_complex else np.float64)


def as_doubles(array: NDArray[Any], order: Literal["C", "F"] = "C") -> NDArray[Any]:
    """Real or complex. Copies only if the type, the order or the alignment differs."""
    doubles = np.asarray(array, np.complex128 if array.dtype.kind == "c" else np.float64, order)
    return doubles if doubles.flags.aligned else doubles.copy(order)


def columns_of(values: Any, length: int, name: str, reason: str) -> NDArray[Any]:
    """A copy in column order, of a vector or of several."""
    array = numbers_of(values, name)
    if array.ndim not in (1, 2) or array.shape[1:] == (0,):
        raise ValueError(f"{name} must be a vector, or several as columns, but has the shape {array.shape}")
    if len(array) != length:
        raise ValueError(f"{name} has {len(array)} {'entries' if array.ndim == 1 else 'rows'} but {reason}")
    return np.array(array[:, None] if array.ndim == 1 else array,
                    np.complex128 if array.dtype.kind == "c" else np.float64, order="F")


def only_column(columns: NDArray[Any], name: str) -> Reals:
    """As in SciPy's solvers, one column will do for a vector."""
    if columns.shape[1] != 1:
        raise ValueError(f"{name} must be a vector, but has the shape {columns.shape}")
    if columns.dtype.kind == "c":
        raise TypeError(f"{name} is complex, and must be real")
    return columns[:, 0]


def indices_of(values: Any, count: int, name: str, keeps_order: bool = False) -> NDArray[Any]:
    """From one index, several, a mask, or the tuple that np.where gives. By default they ascend without repeats."""
    if isinstance(values, tuple) and len(values) == 1 and isinstance(values[0], np.ndarray):
        values = values[0]
    is_listed = isinstance(values, (np.ndarray, str)) or not hasattr(values, "__iter__")
    array = np.atleast_1d(values if is_listed else list(values))
    if array.dtype.kind == "b" and array.shape == (count,):
        array = np.flatnonzero(array)
    if array.size > 0 and (array.dtype.kind not in "iu" or array.ndim != 1):
        raise TypeError(f"{name} must be a list of integers, or a mask of {count} booleans")
    outside = array[(array < 0) | (array >= count)] if array.size > 0 else array
    if outside.size > 0:
        raise ValueError(f"{name}: {outside[0]} is out of range; there are {count}, counted from 0")
    return np.asarray(array if keeps_order else np.unique(array), INDEX)


def scalar_of(value: Any, name: str) -> float:
    if isinstance(value, (float, int)):
        return float(value)
    array = numbers_of(value, name) if np.isscalar(value) or isinstance(value, np.ndarray) else None
    if array is None or array.ndim != 0 or array.dtype.kind == "c":
        raise TypeError(f"{name} must be a real number, not {type(value).__name__}")
    return float(array)
