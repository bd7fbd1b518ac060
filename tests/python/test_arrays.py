"""Several right-hand sides, complex data, preconditioners, callbacks, margins and copies of fits."""

import pickle
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pytest
import scipy.sparse as sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, splu

import ibs
from problems import is_close, least_squares, whole_numbers, with_ones

A, B = whole_numbers()
SEVERAL = whole_numbers(30, 3, 5)[0]
Z = A + 1j * whole_numbers(seed=1)[0]
C = B + 1j * whole_numbers(seed=2)[1]
KINDS = [np.asarray, sparse.csr_matrix, aslinearoperator]


def chain(n: int = 400) -> tuple[Any, Any]:
    """Differences along a path, on which CG without a preconditioner takes about n iterations."""
    return sparse.diags([1.0, -1.0], [0, -1], shape=(n + 1, n), format="csr"), np.sin(np.arange(n + 1.0) ** 2)


@pytest.mark.parametrize("convert", [np.asarray, sparse.csc_matrix])
def test_each_column_of_b_gets_its_own_fit(convert: Callable[[Any], Any]) -> None:
    fit = ibs.solve(A, convert(SEVERAL), intercept=True, remove_rows=[0], x0=np.ones(5))
    x, sums, _, _ = np.linalg.lstsq(with_ones(A)[1:], SEVERAL[1:], rcond=None)
    assert is_close(fit.x, x) and is_close(fit.residuals, SEVERAL - with_ones(A) @ x)
    assert is_close([each["objective"] for each in fit.right_hand_sides or []], sums)
    variances = np.diag(np.linalg.inv(with_ones(A)[1:].T @ with_ones(A)[1:]))
    assert is_close(fit.standard_errors(), np.sqrt(np.outer(variances, sums / 24)), 1e-6) and "\n  4 " in str(fit)
    assert is_close(ibs.solve(A, SEVERAL, A2=A[:2], b2=SEVERAL[:2]).x, least_squares(A[2:], SEVERAL[2:]))
    with pytest.raises(ValueError, match="call ibs.tls for each"):
        ibs.tls(A, SEVERAL)


@pytest.mark.parametrize("convert", KINDS)
@pytest.mark.parametrize("a, b", [(Z, C), (A, C), (Z, B), (Z, np.column_stack([C, B]))])
def test_complex_least_squares(convert: Callable[[Any], Any], a: Any, b: Any) -> None:
    w, a2 = np.arange(30.0), Z[:2] / 9
    fit = ibs.solve(convert(a), b, intercept=True, weights=w, ridge=2, A2=convert(a2))
    rows, minus = with_ones(a), with_ones(a2)
    normal = rows.conj().T * w @ rows - minus.conj().T @ minus + np.diag([0, 2, 2, 2, 2])
    x = np.linalg.solve(normal, rows.conj().T * w @ b)
    assert is_close(fit.x, x) and is_close(fit.residuals, b - rows @ x) and fit.shape == (30, 2, 5)


@pytest.mark.parametrize("convert", KINDS)
def test_complex_total_least_squares(convert: Callable[[Any], Any]) -> None:
    noise = np.array([1, 2, 1, 3, 0.5])
    _, values, vectors = np.linalg.svd(np.column_stack([Z, C]) / noise)
    null = vectors[-1].conj() / noise
    fit = ibs.tls(convert(Z), C, column_noise=noise)
    assert is_close(fit.x, -null[:-1] / null[-1]) and is_close(fit.sigma, values[-1])


def test_a_solver_goes_from_real_to_complex_and_back() -> None:
    solver = ibs.Solver(np.column_stack([A, A[:, 0]]))
    for b in B, C, B:
        x = solver.solve(b, min_norm=True).x
        assert x.dtype == b.dtype and is_close(x, np.linalg.pinv(np.column_stack([A, A[:, 0]])) @ b)


@pytest.mark.parametrize("is_operator", [False, True])
def test_a_preconditioner_saves_products(is_operator: bool) -> None:
    a, b = chain(5000)  # too long to be worth probing for its entries
    normal = (a.T @ a).tocsc()
    products = []

    def counted(x: Any) -> Any:
        products.append(1)
        return a @ x

    operator = LinearOperator(a.shape, counted, lambda y: a.T @ y, dtype=float)
    given = LinearOperator(normal.shape, splu(normal).solve, dtype=float) if is_operator else normal
    fit = ibs.solve(operator, b, preconditioner=given)
    assert is_close(fit.x, splu(normal).solve(a.T @ b), 1e-7) and len(products) < 200


@pytest.mark.parametrize("convert", KINDS)
def test_a_preconditioner_goes_with_the_other_keywords(convert: Callable[[Any], Any]) -> None:
    used = []

    def jacobi(x: Any) -> Any:
        used.append(1)
        return x / (A ** 2).sum(axis=0)

    calls: list[tuple[Any, dict[str, Any]]] = [
        (ibs.solve, {"b": B, "ridge": 1, "A2": A[:2] / 2}), (ibs.solve, {"b": C, "min_norm": True}),
        (ibs.tls, {"b": B})]
    for fit_by, keywords in calls:
        used.clear()
        for given in np.diag((A ** 2).sum(axis=0)), LinearOperator((4, 4), jacobi, dtype=float):
            assert is_close(fit_by(convert(A), preconditioner=given, **keywords).x, fit_by(A, **keywords).x, 2e-8)
        assert used


@pytest.mark.parametrize("fit_by", [ibs.solve, ibs.tls])
def test_a_callback_sees_each_iteration_and_can_stop_them(fit_by: Callable[..., ibs.Fit]) -> None:
    a, b = chain(50)
    seen: list[tuple[int, float]] = []
    fit = fit_by(a, b, options="-ils_phat diagonal", callback=lambda *step: seen.append(step))
    assert [iteration for iteration, _ in seen] == list(range(1, fit.iterations + 1)) and fit.iterations > 5
    with pytest.raises(ZeroDivisionError):
        fit_by(a, b, callback=lambda *step: 1 // 0)


@pytest.mark.parametrize("limit", [0, 1, 3, 20])
@pytest.mark.parametrize("keywords", [{}, {"min_norm": True}, {"ridge": 1e-9}, {"weights": np.arange(401)}, None])
def test_a_limit_leaves_the_iterate(limit: int, keywords: Any) -> None:
    a, b = chain()
    fit_by: Any = ibs.tls if keywords is None else ibs.solve
    with pytest.raises(ibs.SolveError, match="not_converged") as raised:
        fit_by(a, b, options="-ils_phat diagonal", max_iterations=limit, **keywords or {})
    fit = raised.value.result
    assert np.isfinite(fit.x).all() and is_close(fit.residuals, b - a @ fit.x)
    assert limit < 20 or np.linalg.norm(fit.residuals) < np.linalg.norm(b)


def test_the_margin() -> None:
    assert is_close(ibs.solve(np.eye(2), [1, 3], A2=[[0, 0.5]]).margin, 0.75, 1e-4)
    with pytest.raises(ibs.SolveError) as raised:
        ibs.solve(np.eye(2), [1, 3], A2=[[0, 2]])
    assert is_close(raised.value.result.margin, -3, 1e-4)
    leverage = (A @ np.linalg.pinv(A))[3, 3]
    for convert in KINDS[:2]:
        assert is_close(ibs.solve(convert(A), B, remove_rows=[3]).margin, 1 - leverage, 1e-4)
    assert ibs.solve(A, B).margin == 1 and np.isnan(ibs.tls(A, B).margin)


def test_a_pickle_keeps_what_was_computed() -> None:
    fit = ibs.solve(A, B)
    some, margin = fit.standard_errors([1, 2]), fit.margin
    copy = pickle.loads(pickle.dumps(fit))
    assert copy.margin == margin and np.array_equal(copy.standard_errors([1, 2]), some, equal_nan=True)
    with pytest.raises(ValueError, match="computed before"):
        copy.standard_errors()
    every = fit.standard_errors()
    assert np.array_equal(pickle.loads(pickle.dumps(fit)).standard_errors(), every)


def test_a_pickle_of_the_last_release_loads() -> None:
    """It is the line through (1, 3), (2, 5), (3, 8) and (4, 8)."""
    fit = pickle.loads((Path(__file__).parent / "stored/fit_0b4aa76.pickle").read_bytes())
    assert is_close(fit.x, [1.5, 1.8]) and is_close(fit.residuals, [-0.3, -0.1, 1.1, -0.7])
    assert (fit.status, fit.shape, fit.names, fit.references) == ("minimizer", (4, 0, 2), None, {})
    assert is_close(fit.objective, 1.8) and np.isnan(fit.margin) and "1.5 1.8" in str(fit)
    with pytest.raises(ValueError, match="no solver"):
        fit.standard_errors()
