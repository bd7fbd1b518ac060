"""A fit as it prints."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ._fit import Fit

_SHOWN = 20  # entries of x in the summary, besides the levels of small factors
_SHOWN_FITS = 4  # and columns of b


def _entry_lines(fit: "Fit") -> list[tuple[str, str]]:
    """x in the summary. The levels of a large factor are only counted."""
    n = fit.shape[2]
    if not isinstance(fit.x, np.ndarray) or (fit.names is None and n > _SHOWN):
        return [("x", f"{n} entries, in .x")]
    if fit.names is None and fit.x.ndim == 1:
        return [("x", " ".join(f"{entry:.10g}" for entry in fit.x))]
    large = [factor for factor in fit._factors if factor["is_large"]]
    is_shown, is_level = np.ones(n, bool), np.zeros(n, bool)
    for factor in fit._factors:
        levels = slice(factor["first"], factor["first"] + factor["columns"])
        is_shown[levels], is_level[levels] = not factor["is_large"], True
    more = np.flatnonzero(~is_level)[_SHOWN:]
    is_shown[more] = False
    rows = fit.x.reshape(n, -1)

    def cells(words: Any) -> str:
        return " ".join(f"{word:17}" for word in words[:_SHOWN_FITS]).rstrip()

    lines = [("x", cells(fit._b_names or []))]
    lines += [(f"  {fit.names[j] if fit.names else j} ", cells([f"{entry:.10g}" for entry in rows[j]]))
              for j in np.flatnonzero(is_shown)]
    width = max(len(name) for name, _ in lines)
    lines = [(name.ljust(width), value) for name, value in lines]
    lines += [(f"  and {factor['columns']} levels of {factor['name']}", "") for factor in large]
    for count, noun in (len(more), "more"), (rows.shape[1] - _SHOWN_FITS, "more right-hand sides"):
        lines += [(f"  and {count} {noun}", "")] * (count > 0)
    return lines


def summary_of(fit: "Fit") -> str:
    def counted(count: int, noun: str) -> str:
        return f"{count} {noun}{'s' * (count != 1)}"

    p, q, n = fit.shape
    constraints = f", {counted(fit._constraints, 'constraint')}" * (fit._constraints > 0)
    dropped = len(fit.dropped_rows)
    lines = [("status", fit.status), ("definiteness", fit.definiteness),
             ("problem", f"p = {p}, q = {q}, n = {n}{constraints}, on {counted(fit.ranks, 'rank')}"),
             *[("missing", f"{counted(dropped, 'row')} left out")] * (dropped > 0),
             *(("factor", factor["summary"]) for factor in fit._factors), ("method", fit.method),
             ("work", f"{counted(fit.iterations, 'iteration')} in {fit.seconds:.3g} s")]
    if fit.status == "singular":
        lines.append(("x", "not determined"))
    else:
        estimate = "none" if math.isnan(fit.error_estimate) else f"{fit.error_estimate:.3g}"
        name, value = ("objective", fit.objective) if fit.sigma is None else ("sigma", fit.sigma)
        lines += [("error estimate", f"{estimate} (residual {fit._system_residual:.3g})"), (name, f"{value:.10g}"),
                  *_entry_lines(fit)]
    if fit.message:
        lines.append(("message", fit.message))
    return "\n".join(f"{name:16}{value}".rstrip() for name, value in lines)
