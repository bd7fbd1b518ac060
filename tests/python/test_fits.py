"""Each keyword and each field of a fit, against dense LAPACK."""

import doctest
import pickle
from typing import Any

import numpy as np
import pytest
import scipy.sparse as sparse

import ibs
from problems import is_close, least_squares, total_least_squares, whole_numbers, with_ones

A, B = whole_numbers()


@pytest.mark.parametrize("seed", range(64))
def test_any_combination_of_keywords(seed: int) -> None:
    """Each bit of the seed switches one on."""
    is_sparse, intercept, is_weighted, has_ridge, removes, subtracts = (bool(seed >> bit & 1) for bit in range(6))
    a, b = whole_numbers(40, 5, seed)
    a2, b2 = (part / 10 for part in whole_numbers(3, 5, seed + 100))
    weights = np.random.default_rng(seed).uniform(1, 3, 40)
    fit = ibs.solve(sparse.csc_matrix(a) if is_sparse else a, b, intercept=intercept, ridge=2 * has_ridge,
                    weights=weights if is_weighted else None, remove_rows=[7, 0, 7] if removes else None,
                    A2=a2 if subtracts else None, b2=b2 if subtracts else None)

    rows = np.vstack([a, a2])
    rows, sides = with_ones(rows) if intercept else rows, np.concatenate([b, b2])
    w = np.concatenate([weights if is_weighted else np.ones(40), np.full(3, -subtracts)])
    w[[0, 7]] *= not removes
    penalty = 2.0 * has_ridge * (np.arange(rows.shape[1]) >= intercept)
    normal = rows.T * w @ rows + np.diag(penalty)
    x = np.linalg.solve(normal, rows.T * w @ sides)
    objective = w @ (sides - rows @ x) ** 2 + penalty @ x ** 2
    assert fit.status == "minimizer" and fit.unique and fit.error_estimate <= 1e-8
    assert is_close(fit.x, x) and is_close(fit.objective, objective)
    assert is_close(fit.residuals, (sides - rows @ x)[:40])
    if subtracts:
        with pytest.raises(ValueError):
            fit.standard_errors()
    elif not has_ridge:
        variance = objective / (np.count_nonzero(w) - len(x))
        assert is_close(fit.standard_errors(), np.sqrt(variance * np.diag(np.linalg.inv(normal))), 1e-6)


def test_dependent_columns_need_min_norm() -> None:
    a = np.column_stack([A, A[:, 1]])
    with pytest.raises(ibs.SolveError, match="min_norm=True") as raised:
        ibs.solve(a, B)
    singular = pickle.loads(pickle.dumps(raised.value)).result
    assert singular.status == "singular" and singular.singular_column in (1, 4) and np.isnan(singular.x).all()
    assert "not determined" in str(singular)
    shortest = ibs.solve(a, B, min_norm=True)
    assert not shortest.unique and is_close(shortest.x, np.linalg.pinv(a) @ B)


def test_a_saddle_point_comes_with_the_error() -> None:
    with pytest.raises(ibs.SolveError, match="stationary_point") as raised:
        ibs.solve([[1, 0], [0, 1]], [1, 3], A2=[[0, 2]])
    assert is_close(raised.value.result.x, [1, -1]) and raised.value.result.definiteness == "violated"


def test_limits_and_a_start() -> None:
    a = sparse.random(6000, 2000, 0.004, "csr", random_state=np.random.default_rng(1)) + sparse.eye(6000, 2000)
    solver, b = ibs.Solver(a), np.ones(6000)
    with pytest.raises(ibs.SolveError, match="not_converged.*max_iterations"):
        solver.solve(b, max_iterations=2)
    cold = solver.solve(b)
    assert solver.solve(b, rtol=1e-3).iterations < cold.iterations
    start = cold.x.copy()
    warm = solver.solve(b, x0=start)
    assert warm.iterations < cold.iterations / 2 and is_close(warm.x, cold.x, 2e-8) and warm.x is not start


def test_options_reach_one_solver_only() -> None:
    assert "diagonal" in ibs.solve(A, B, options="-ils_phat diagonal").method
    assert "diagonal" not in ibs.solve(A, B).method


def test_a_solve_without_a_check_is_a_success() -> None:
    fit = ibs.solve(A, B, options="-ils_check 0")
    assert fit.status == "unchecked" and is_close(fit.x, least_squares(A, B))


def test_options_reach_the_solver_of_phat() -> None:
    a = sparse.diags([1.0, -1.0], [0, -1], shape=(201, 200), format="csr")
    b = np.sin(np.arange(201.0) ** 2)
    exact, rough = (ibs.solve(a, b, options=f"-ils_phat classical -ils_phat_pc_type {kind}") for kind in ("lu", "none"))
    assert exact.iterations < 5 and rough.iterations > 50 and is_close(rough.x, least_squares(a.toarray(), b))
    assert is_close(ibs.solve(A, B, options="-ils_phat_mat_mumps_icntl_14 50").x, least_squares(A, B))


@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_matrix])
@pytest.mark.parametrize("keywords", [{"remove_rows": [1, 5]}, {"weights": [1, 0, 1, 1, 1, 0]}, {"drop_missing": True}])
def test_a_row_that_does_not_count_may_hold_nan(convert: Any, keywords: dict[str, Any]) -> None:
    a, b = np.array([[1], [2], [3], [4], [5], [np.nan]]), np.array([3.1, np.nan, 7.2, 8.8, 11.1, 0])
    fit = ibs.solve(convert(a), b, intercept=True, **keywords)
    kept = [0, 2, 3, 4]
    assert is_close(fit.x, [8 / 7, 69 / 35]) and list(np.flatnonzero(np.isnan(fit.residuals))) == [1, 5]
    assert is_close(fit.standard_errors(), ibs.solve(a[kept], b[kept], intercept=True).standard_errors())
    if "remove_rows" not in keywords:
        assert is_close(ibs.tls(convert(a), b, **keywords).x, total_least_squares(a[kept], b[kept])[0])


def test_rows_are_removed_by_what_np_where_gives() -> None:
    assert is_close(ibs.solve(A, B, remove_rows=np.where(B > 1)).x, least_squares(A[B <= 1], B[B <= 1]))


def test_standard_errors_follow_the_removal_of_a_row_that_dwarfs_the_others() -> None:
    fit = ibs.solve([[1, 1], [1, 1 + 1e-8], [1, 1 - 1e-8], [1000, 0]], [1, 2, 4, 0], remove_rows=[3])
    assert is_close(fit.standard_errors()[1], 1.154700536e8, 1e-7)


def test_a_solver_carries_nothing_over_and_old_fits_stay_whole() -> None:
    solver, b = ibs.Solver(A), B.copy()
    first = solver.solve(b)
    expected = np.sqrt(first.objective / 26 * np.diag(np.linalg.inv(A.T @ A)))
    b[:] = first.x[:] = 0
    solver.solve(B, weights=np.arange(30), ridge=5)
    assert is_close(solver.solve(B, remove_rows=np.arange(30) < 5).x, least_squares(A[5:], B[5:]))
    assert is_close(solver.solve(B[:, None]).x, least_squares(A, B))
    some = first.standard_errors([2])
    assert is_close(some[2], expected[2], 1e-6) and np.isnan(some).sum() == 3


def test_standard_errors_notice_a_changed_matrix() -> None:
    a = np.array(A, order="F")
    fit = ibs.solve(a, B)
    a[0, 0] += 1
    with pytest.raises(ValueError, match="has been changed"):
        fit.standard_errors()


def test_total_least_squares_with_exact_columns_and_noise() -> None:
    noise = np.array([0.5, 2, 4])  # of the last two columns and of b
    exact = with_ones(A[:, :2])
    rest = np.column_stack([A[:, 2:], B])
    outside = (rest - exact @ least_squares(exact, rest)) / noise
    scaled, sigma = total_least_squares(outside[:, :2], outside[:, 2])
    tail = scaled * noise[2] / noise[:2]
    x = np.concatenate([least_squares(exact, B - A[:, 2:] @ tail), tail])
    fit = ibs.tls(A, B, intercept=True, exact_columns=[0], column_noise=[1, 0, *noise])
    assert is_close(fit.x, x) and is_close(fit.sigma, sigma) and is_close(fit.residuals, B - with_ones(A) @ x)
    with pytest.raises(ValueError, match="needs 5"):
        ibs.tls(A, B, column_noise=noise)
    with pytest.raises(ValueError, match="no standard errors"):
        fit.standard_errors()


def test_the_examples_in_the_docstrings() -> None:
    results = doctest.testmod(ibs)
    assert results.attempted > 0 and results.failed == 0
