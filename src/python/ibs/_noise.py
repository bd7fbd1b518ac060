"""The errors in the columns, for total least squares."""

from typing import Any

import numpy as np

from ._arrays import Reals, columns_of, is_pandas, only_column
from ._columns import positions_of
from ._problem import Problem


def noise_levels(problem: Problem, exact_columns: Any, column_noise: Any) -> Reals:
    """One for each entry of x, and last that of b. An exact column has 0, as an intercept and indicators do."""
    columns, table = problem.columns, problem.model.table
    measured = np.append(columns.is_measured, True)
    levels = measured.astype(float)
    if column_noise is not None:
        count = np.count_nonzero(measured)
        reason = f"needs {count}: one for each column of {'numbers of ' * bool(columns.factors)}A, and one for b"
        listed = _in_order(problem, column_noise) if _is_by_name(column_noise) else column_noise
        levels[measured] = only_column(columns_of(listed, count, "column_noise", reason), "column_noise")
    if exact_columns is not None:
        given = len(table.names) if table else columns.count - columns.intercept
        exact = positions_of(exact_columns, given, table.names if table else None, (), "exact_columns")
        levels[:-1][np.isin(columns.sources, exact)] = 0
    return levels


def _is_by_name(noise: Any) -> bool:
    return isinstance(noise, dict) or (is_pandas(noise, "Series") and all(isinstance(key, str) for key in noise.index))


def _in_order(problem: Problem, noise: Any) -> Any:
    columns = problem.columns
    if columns.names is None:
        return noise
    of_b = problem.b_names[0] if problem.b_names and problem.b_names[0] in noise else "b"
    names = [name for name, is_measured in zip(columns.names, columns.is_measured) if is_measured] + [of_b]
    if set(noise.keys()) != set(names):
        raise ValueError(f"column_noise must name {', '.join(map(repr, names))}, but names "
                         f"{', '.join(map(repr, noise.keys()))}")
    return [noise[name] for name in names]
