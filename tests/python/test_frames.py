"""The frames of pandas, against designs that pandas and NumPy build."""

import subprocess
import sys
from typing import Any

import numpy as np
import pytest

import ibs
from problems import is_close, least_squares, with_ones

pd = pytest.importorskip("pandas")


@pytest.fixture
def d() -> Any:
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.standard_normal((60, 3)), columns=["x1", "x2", "y"], index=100 + random.permutation(60))
    return frame.assign(firm=random.choice(["f27", "f3", "a"], 60), year=pd.Categorical(random.choice([9, 10, 30], 60)),
                        w=random.uniform(1, 2, 60))


def test_indexes_that_differ_are_refused(d: Any) -> None:
    a = d[["x1", "x2"]]
    calls: list[dict[str, Any]] = [
        {"A": a, "b": d.y.sort_values()}, {"A": a, "b": d.y, "weights": d.w.sort_values()},
        {"A": a.to_numpy(), "b": d.y, "weights": d.w.sort_index()},
        {"A": a, "b": d.y, "remove_rows": d.y.sort_index() > 1}, {"A": a, "b": d.y, "A2": a[:3] / 9, "b2": d.y[1:4]}]
    for arguments in calls:
        with pytest.raises(ValueError, match="the index of .* differs"):
            ibs.solve(**arguments)
    with pytest.raises(ValueError, match="the index of b differs"):
        ibs.tls(a, d.y.sort_values())
    with pytest.raises(ValueError, match="A2 has the column 'x2' where A has 'x1'"):
        ibs.solve(a, d.y, A2=d[["x2", "x1"]][:1])


def test_a_part_of_the_index_removes_rows_by_label(d: Any) -> None:
    d.index -= 100
    kept = d[d.y < 1]
    fit = ibs.solve(d[["x1"]], d.y, remove_rows=d.index[d.y >= 1])
    assert is_close(fit.x, least_squares(kept[["x1"]], kept.y))


@pytest.mark.parametrize("scale", [1, 1 + 2j])
def test_categories_and_text_become_indicators(d: Any, scale: complex) -> None:
    a = d[["firm", "x1", "year"]].assign(x1=d.x1 * scale)
    fit = ibs.solve(a, d.y, intercept=True)
    assert fit.names == ["intercept", "firm=f27", "firm=f3", "x1", "year=10", "year=30"]
    assert fit.references == {"firm": ["a"], "year": ["9"]} and "firm: 3 levels, reference a" in str(fit)
    design = np.column_stack([np.ones(60), d.firm == "f27", d.firm == "f3", a.x1, d.year == 10, d.year == 30])
    assert is_close(fit.x, least_squares(design, d.y))
    errors = np.sqrt(fit.objective / 54 * np.diag(np.linalg.inv(design.conj().T @ design)).real)
    assert list(np.isnan(fit.standard_errors(["x1", "firm"]))) == [True, False, False, False, True, True]
    frame = fit.to_frame()
    assert list(frame.index) == fit.names and is_close(frame.value, fit.x) and is_close(frame.standard_error, errors)


def test_a_large_factor_is_only_counted_and_a_category_keeps_its_order() -> None:
    levels = [f"f{k}" for k in range(99, -1, -1)]
    a = pd.DataFrame({"firm": pd.Categorical(levels[:50] * 2, levels), "x": np.arange(100) ** 2})
    fit = ibs.solve(a, 2 * a.x, intercept=True)
    assert fit.references == {"firm": ["f99"]} and is_close(fit.x[-1], 2)
    assert "and 49 levels of firm" in str(fit) and "firm=" not in str(fit) and "\n  x " in str(fit)


def test_names_stand_for_columns_in_arguments_and_messages(d: Any) -> None:
    a = d[["x1", "x2"]]
    by_place = ibs.tls(a.to_numpy(), d.y.to_numpy(), column_noise=[0, 2, 3])
    assert is_close(ibs.tls(a, d.y, exact_columns="x1", column_noise={"y": 3, "x2": 2, "x1": 1}).x, by_place.x)
    assert ibs.tls(d[["firm", "x1"]], d.y, column_noise=[1, 2]).shape == (60, 1, 4)
    assert by_place.to_frame().standard_error.isna().all()
    with pytest.raises(ValueError, match="no column 'x3'; there are 'x1', 'x2'"):
        ibs.tls(a, d.y, exact_columns=["x3"])
    with pytest.raises(ibs.SolveError, match="Column 'empty' is involved"):
        ibs.solve(a.assign(empty=0), d.y)
    with pytest.raises(TypeError, match="column 'day' of A"):
        ibs.solve(a.assign(day=pd.Timestamp(0)), d.y)
    d.loc[d.index[4], "firm"] = None
    with pytest.raises(ValueError, match=rf"A is NaN.* row 4 \(label {d.index[4]}\), column 'firm'.*drop_missing"):
        ibs.solve(d[["x1", "firm"]], d.y)


def test_missing_values_of_every_kind_are_dropped(d: Any) -> None:
    d = d.assign(count=pd.array(np.arange(60) % 7, "Int64"), flag=pd.array(d.x2 > 0, "boolean"),
                 firm=d.firm.astype("string"))
    d.loc[d.index[0], "firm"] = "alone"
    for row, name in enumerate(["y", "x1", "count", "flag", "firm", "year", "w"]):
        d.loc[d.index[row], name] = None
    names = ["x1", "count", "flag", "firm", "year"]
    fit = ibs.solve(d[names], d.y, weights=d.w, intercept=True, drop_missing=True)
    whole = ibs.solve(d[names][7:], d.y[7:], weights=d.w[7:], intercept=True)
    assert list(fit.dropped_rows) == list(range(7)) and "7 rows left out" in str(fit) and fit.names == whole.names
    assert is_close(fit.x, whole.x, 2e-8) and is_close(fit.standard_errors(), whole.standard_errors(), 1e-6)


def test_a_solver_follows_the_levels_that_are_left(d: Any) -> None:
    solver = ibs.Solver(d[["firm"]])
    means = d.groupby("firm").y.mean()
    assert is_close(solver.solve(d.y).x, means)
    without = solver.solve(d.y, remove_rows=d.firm == "f27")
    assert without.names == ["firm=a", "firm=f3"] and is_close(without.x, means[["a", "f3"]])
    assert np.array_equal(np.isnan(without.residuals), d.firm == "f27") and is_close(solver.solve(d.y).x, means)


def test_several_responses_keep_their_names(d: Any) -> None:
    frame = ibs.solve(d[["x1"]].assign(high=d.w > 1.5), d[["y", "x2"]], intercept=True).to_frame()
    assert is_close(frame["x2"].value, least_squares(with_ones(np.column_stack([d.x1, d.w > 1.5])), d.x2))


def test_pandas_is_not_imported_for_arrays() -> None:
    code = "import ibs, sys; print(ibs.solve([[1]], [1])); sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
