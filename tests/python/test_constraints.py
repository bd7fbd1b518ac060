"""Constraints and penalties, against LAPACK."""
# mypy: allow-untyped-defs, allow-untyped-calls

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import ibs
from problems import is_close, least_squares, total_least_squares, whole_numbers, with_ones

A, B = whole_numbers(40, 6)
C, D = whole_numbers(2, 6, seed=1)
L = np.diff(np.eye(6), axis=0)


def gglse(a, b, c, d):
    return scipy.linalg.get_lapack_funcs("gglse", (a, c))(a, c, b, d)[3]


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_matrix])
def test_constraints_go_with_all_else(form):
    w = np.linspace(0.5, 2, 40)
    c, b = with_ones(C), np.column_stack([B, B[::-1]])
    b[7] = np.nan
    fit = ibs.solve(form(A), b, intercept=True, weights=w, remove_rows=[3], drop_missing=True, ridge=0.3,
                    penalty=form(L), constraints=(form(c), D))
    roots = np.sqrt(np.delete(w, [3, 7]))[:, None]
    a = np.vstack([roots * np.delete(with_ones(A), [3, 7], 0), np.sqrt(0.3) * np.column_stack([np.zeros(5), L])])
    sides = np.vstack([roots * np.delete(b, [3, 7], 0), np.zeros((5, 2))])
    assert is_close(fit.x, np.column_stack([gglse(a, side, c, D) for side in sides.T]))
    assert is_close(c.T @ fit.multipliers, a.T @ (sides - a @ fit.x), 1e-6)
    assert "2 constraints" in str(fit)


def test_standard_errors_are_those_of_the_free_directions():
    fit = ibs.solve(A, B, constraints=(C, None))
    z = scipy.linalg.null_space(C)
    expected = z @ np.linalg.inv(z.T @ A.T @ A @ z) @ z.T * fit.objective / (40 - 4)
    assert is_close(fit.covariance(), expected) and is_close(fit.standard_errors(), np.sqrt(np.diag(expected)))
    assert is_close(fit.effective_unknowns(), 4.0)


def test_complex_constraints():
    a, b, c, d = A + 1j * A[::-1], B + 0j, C + 1j * C[::-1], 1j * D
    fit = ibs.solve(a, b, constraints=(c, d))
    assert is_close(fit.x, gglse(a, b, c, d))
    assert is_close(c.conj().T @ fit.multipliers, a.conj().T @ fit.residuals, 1e-6)
    with pytest.raises(ValueError, match="row [12] of C x = d, counted from 0"):
        ibs.solve(a, b, constraints=(c[[0, 1, 1]], [0, 1, 2]))


def test_a_solver_forgets_them_and_sees_them_change():
    solver, c = ibs.Solver(A), np.ones(6)
    first = solver.solve(B, constraints=(c, 1))
    c[0] = 5
    assert is_close(solver.solve(B, constraints=(c, 1)).x, gglse(A, B, c[None], np.ones(1)))
    for ridge in 0.1, 10:
        assert is_close(solver.solve(B, ridge=ridge, penalty=L).x, np.linalg.solve(A.T @ A + ridge * L.T @ L, A.T @ B))
    plain = solver.solve(B)
    assert is_close(plain.x, least_squares(A, B)) and plain.multipliers is None
    assert abs(first.covariance().sum()) < 1e-12


def test_a_frame_names_the_entries_that_it_needs():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame(A, columns=list("uvwxyz"))
    fit = ibs.solve(frame, B, intercept=True, constraints=(pd.DataFrame({"z": [2], "u": [1]}), 3))
    assert is_close(fit.x, gglse(with_ones(A), B, np.array([[0., 1, 0, 0, 0, 0, 2]]), np.array([3.])))
    with pytest.raises(ValueError, match="x has no entry 't'"):
        ibs.solve(frame, B, constraints=(pd.Series({"z": 1, "t": 1}), 0))


def test_total_least_squares_takes_a_penalty():
    b = A @ np.arange(6) + B
    fit = ibs.tls(A, b, ridge=0.5, penalty=L)
    x, sigma = total_least_squares(np.vstack([A, np.sqrt(0.5) * L]), np.append(b, np.zeros(5)))
    assert is_close(fit.x, x) and is_close(fit.sigma, sigma)


@pytest.mark.parametrize("arguments, part", [
    ({"constraints": C}, "a pair"),
    ({"constraints": (C, D), "intercept": True}, "needs 7, one for each entry of x, the intercept first"),
    ({"constraints": (C, [1, 2, 3])}, "d has 3 entries but C has 2 rows"),
    ({"constraints": (C, [1, np.nan])}, "d is NaN"),
    ({"constraints": (C[[0, 0]], [1, 2])}, "contradict"),
    ({"penalty": with_ones(L), "intercept": True}, "needs 6, one for each entry of x but the intercept"),
    ({"penalty": L + np.inf}, "penalty is infinite in row 0")])
def test_what_is_posed_wrongly_is_named(arguments, part):
    with pytest.raises((TypeError, ValueError), match=part):
        ibs.solve(A, B, **arguments)
