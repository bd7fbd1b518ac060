"""One solver of the C interface, with its options and its preconditioner."""

import operator
from typing import Any, Callable, Optional, TypeVar

import numpy as np

from . import _core
from ._arrays import LARGEST_INDEX, scalar_of
from ._handles import Handle
from ._matrices import Matrix, Sparse
from ._operators import Operator

DEFAULT_RTOL = 1e-8
KEYWORDS = {"-ils_min_norm": "min_norm=True", "-ils_ridge": "ridge", "-ils_rtol": "rtol",
            "-ils_max_it": "max_iterations", "-ils_initial_guess_nonzero": "x0"}
_OF_SET_UP = "-ils_phat_"  # PETSc reads these options only when P^ is set up

Callback = Optional[Callable[[int, float], object]]
Result = TypeVar("Result")


def check_options(options: str) -> None:
    if not isinstance(options, str):
        raise TypeError(f"options must be a string, not {type(options).__name__}")
    words = options.lower().split()
    if words and not words[0].startswith("-"):
        raise ValueError(f"options must begin with one, such as -ils_view, and not with {options.split()[0]}")
    for name in (word for word in words if word.startswith("-") and word[1:2].isalpha()):
        if name in KEYWORDS:
            raise ValueError(f"options: give {KEYWORDS[name]} in place of {name}")
        if not name.startswith("-ils_"):
            raise ValueError(f"options: {name} is not one of the solver's, which begin with -ils_")


class Engine:
    """`model` is any PETSc object with the communicator."""

    def __init__(self, model: int, options: str, preconditioner: Optional[Matrix], in_real_form: bool) -> None:
        self._ils = Handle(_core.create_solver(model))
        self.address = self._ils.address
        self._inverse = 0
        self._matrices = [preconditioner]  # which PETSc uses for as long as the solver lives
        if isinstance(preconditioner, Operator):
            # ILSSetPHat() needs entries. It gets the identity, and the operator becomes the PC that solves with it.
            self._inverse = preconditioner.address(in_real_form)
            options += " -ils_phat classical -ils_phat_pc_type ibs_python_operator"
            n = preconditioner.shape[0]
            preconditioner = Sparse((n, n), "the identity", np.arange(n + 1), np.arange(n), np.ones(n))
        self._options = options
        self._unread = _core.set_options(self.address, options) if options else []
        self._has_options_of_set_up = bool(self._unread)
        self._refuse([name for name in self._unread if not name.lower().startswith(_OF_SET_UP)])
        self._default_iterations = _core.iteration_limit(self.address)
        if preconditioner is not None:
            _core.set_phat(self.address, preconditioner.address(in_real_form))

    def findings(self) -> dict[str, Any]:
        """Under the names of the fields of ibs.Fit."""
        found = _core.findings(self.address)
        if self._inverse:
            found["method"] = "a Krylov method on S, preconditioned by the caller's operator"
        return found

    @staticmethod
    def _refuse(unknown: list[str]) -> None:
        if unknown:
            raise ValueError(f"options: the solver has no {unknown[0]}")

    def set_limits(self, rtol: float, max_iterations: Optional[int]) -> None:
        """PETSc gives some negative values a meaning of their own, so they are refused here."""
        tolerance = scalar_of(rtol, "rtol")
        if not 0 < tolerance < 1:
            raise ValueError(f"rtol must lie between 0 and 1, not {rtol}")
        limit = self._default_iterations if max_iterations is None else operator.index(max_iterations)
        if limit < 0:
            raise ValueError(f"max_iterations cannot be negative: {limit}")
        _core.set_tolerances(self.address, tolerance, min(limit, LARGEST_INDEX))

    def run(self, function: Callable[..., Result], *arguments: Any, callback: Callback = None) -> Result:
        """Calls a function of _core on this solver, where that may set it up."""
        if callback is not None:
            if not callable(callback):
                raise TypeError(f"callback must be a function, not {type(callback).__name__}")
            _core.set_callback(self.address, callback)
            try:
                return self.run(function, *arguments)
            finally:
                _core.set_callback(self.address, None)
        if not self._has_options_of_set_up:
            return function(self.address, *arguments)
        results = []
        unknown = _core.with_options(self._options, self._inverse,
                                     lambda: results.append(function(self.address, *arguments)))
        # A later solve keeps the set-up, and has no need to read them again.
        self._unread = [name for name in self._unread if name in unknown]
        self._refuse(self._unread)
        return results[0]
