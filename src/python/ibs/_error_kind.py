"""What the user says of the noise in b, for standard errors."""

import hashlib
import math
import sys
from dataclasses import dataclass
from typing import Any, Optional

import numpy as np

from ._arrays import Reals, is_pandas, scalar_of
from ._frames import index_of
from ._operators import is_petsc

KINDS = ("classical", "hc0", "hc1", "hc2", "hc3")  # in the order of ILSErrorType


def _numbered(labels: Any) -> Reals:
    """Each label as its place among the distinct ones, and NaN for a missing one."""
    if is_pandas(labels, "Series", "Index", "Categorical"):
        codes = labels.factorize()[0]
        return np.where(codes < 0, np.nan, codes)
    array = np.asarray(labels)
    if array.ndim != 1:
        raise ValueError(f"clusters must have one label for each row, but has the shape {array.shape}")
    pandas = sys.modules.get("pandas")  # whose NA cannot be compared
    is_missing = getattr(labels, "mask", False) | (pandas.isna(array) if pandas else array != array)
    if array.dtype.kind != "O":
        return np.where(is_missing, np.nan, np.unique(array, return_inverse=True)[1])
    places: dict[Any, int] = {}
    return np.array([math.nan if missing or label is None else places.setdefault(label, len(places))
                     for label, missing in zip(array, is_missing)], float)


@dataclass
class ErrorKind:
    type: int
    clusters: Any  # numbers from 0, as an array or a Vec; or None
    index: Any  # of the clusters
    variance: Optional[float]

    @staticmethod
    def of(kind: Any, clusters: Any, variance: Any) -> "ErrorKind":
        if not isinstance(kind, str) or kind.lower() not in KINDS:
            raise ValueError(f"kind must be one of {', '.join(map(repr, KINDS))}, not {kind!r}")
        if clusters is not None and kind.lower() in ("hc2", "hc3"):
            raise ValueError(f"kind={kind!r} and clusters do not go together: clusters have their own correction")
        known = None if variance is None else scalar_of(variance, "variance")
        if known is not None and not 0 <= known < math.inf:
            raise ValueError(f"variance must be finite and at least 0, not {variance}")
        numbers = clusters if clusters is None or is_petsc(clusters, "Vec") else _numbered(clusters)
        result = ErrorKind(KINDS.index(kind.lower()), numbers, index_of(clusters), known)
        if known is not None and result.is_robust:
            raise ValueError("a variance does not go with robust or clustered errors, which take the noise from the "
                             "residuals")
        return result

    @property
    def is_robust(self) -> bool:
        return self.type != 0 or self.clusters is not None

    @property
    def key(self) -> tuple[Any, ...]:
        """Equal for kinds that give the same errors."""
        if isinstance(self.clusters, np.ndarray):
            return "clusters", hashlib.sha256(self.clusters.tobytes()).digest()
        return KINDS[self.type], self.variance
