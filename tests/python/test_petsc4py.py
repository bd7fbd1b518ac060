"""Distributed matrices and vectors, on any number of ranks."""

import importlib
import os
from typing import Any

import numpy as np
import pytest

import ibs
from problems import Array, is_close, least_squares, total_least_squares, whole_numbers

A, B = whole_numbers()
EARLY = ibs.solve(A, B) if "IBS_STARTS_PETSC" in os.environ else None
PETSc = importlib.import_module("petsc4py.PETSc")


def distributed(a: Array, kind: str = "aij") -> Any:
    mat = PETSc.Mat().create()
    mat.setSizes(a.shape)
    mat.setType(kind)
    mat.setUp()
    for row in range(*mat.getOwnershipRange()):
        mat.setValues([row], range(a.shape[1]), a[row])
    mat.assemble()
    return mat


def side_of(mat: Any, b: Array) -> Any:
    vec = mat.createVecLeft()
    vec.setArray(b[slice(*vec.getOwnershipRange())])
    return vec


def gathered(vec: Any) -> Array:
    scatter, whole = PETSc.Scatter.toAll(vec)
    scatter.scatter(vec, whole)
    return np.array(whole.getArray())


@pytest.mark.parametrize("kind", ["aij", "dense"])
def test_a_distributed_problem_gives_vecs(kind: str) -> None:
    mat = distributed(A, kind)
    b = side_of(mat, B)
    fit = ibs.solve(mat, b)
    x = least_squares(A, B)
    assert fit.ranks == PETSc.COMM_WORLD.size and f"on {fit.ranks} rank" in str(fit)
    assert is_close(gathered(fit.x), x) and is_close(gathered(fit.residuals), B - A @ x)
    expected = np.sqrt(fit.objective / 26 * np.diag(np.linalg.inv(A.T @ A)))
    assert is_close(gathered(fit.standard_errors()), expected, 1e-6)
    assert is_close(gathered(ibs.tls(mat, b).x), total_least_squares(A, B)[0])
    assert np.array_equal(gathered(b), B)


def test_several_right_hand_sides_give_a_vec_each() -> None:
    sides = np.column_stack([B, B ** 2])
    sides[7, 1] = np.nan
    fit = ibs.solve(distributed(A), sides, drop_missing=True)
    kept = np.arange(len(B)) != 7
    assert is_close(np.column_stack([gathered(x) for x in fit.x]), least_squares(A[kept], sides[kept]))


def test_rows_are_removed_by_number_or_by_a2() -> None:
    mat, first_rows = distributed(A), distributed(A[:5])
    solver = ibs.Solver(mat)
    b = side_of(mat, B)
    mat.destroy()
    assert is_close(gathered(solver.solve(B, remove_rows=[5, 24]).x),
                    least_squares(np.delete(A, [5, 24], 0), np.delete(B, [5, 24])))
    fit = solver.solve(b, A2=first_rows, b2=side_of(first_rows, B[:5]))
    assert is_close(gathered(fit.x), least_squares(A[5:], B[5:]))


def test_every_rank_refuses_what_one_rank_holds() -> None:
    mat = distributed(A)
    with pytest.raises(ValueError, match="NaN"):
        ibs.solve(mat, side_of(mat, np.append(B[1:], np.nan)))
    with pytest.raises(ValueError, match="layout"):
        ibs.solve(mat, mat.createVecRight())
    with pytest.raises(ValueError, match="not assembled"):
        ibs.solve(PETSc.Mat(), B)
    with pytest.raises(TypeError, match="column of ones"):
        ibs.solve(mat, B, intercept=True)
    assert is_close(gathered(ibs.solve(mat, B).x), least_squares(A, B))


def test_arrays_are_solved_by_each_rank_alone() -> None:
    a, b = whole_numbers(seed=PETSc.COMM_WORLD.rank)
    assert is_close(ibs.solve(a, b).x, least_squares(a, b))
    assert (EARLY or ibs.solve(A, B)).standard_errors().shape == (4,)


@pytest.mark.parametrize("form", [np.array, distributed])
def test_constraints_and_what_follows_are_as_on_one_rank(form: Any) -> None:
    c, penalty, groups = np.array([[1., 2, 0, 1]]), np.diff(np.eye(4), axis=0), np.arange(30) % 4
    alone = ibs.solve(A, B, constraints=(c, [1]), ridge=2, penalty=penalty, remove_rows=[29])
    fit = ibs.solve(distributed(A), B, constraints=(form(c), [1]), ridge=2, penalty=form(penalty), remove_rows=[29])
    assert is_close(gathered(fit.x), alone.x) and is_close(gathered(fit.multipliers), alone.multipliers)
    assert is_close(gathered(fit.leverages()), alone.leverages()) and is_close(fit.gcv(), alone.gcv())
    assert is_close(gathered(fit.leave_one_out()), alone.leave_one_out()) and fit.rank == 4
    assert is_close(gathered(fit.standard_errors(clusters=groups)), alone.standard_errors(clusters=groups))
    assert is_close(fit.covariance([3, 0], kind="hc2"), alone.covariance([3, 0], kind="hc2"))
