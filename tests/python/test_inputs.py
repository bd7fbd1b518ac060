"""Every kind of matrix gives LAPACK's answer and the command's, and is left as it was. Bad input is refused."""

import os
import pickle
import subprocess
import tracemalloc
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pytest
import scipy.sparse as sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import ibs
from problems import Array, is_close, least_squares, total_least_squares, whole_numbers, with_ones

A, B = whole_numbers()


def read_only(array: Any) -> Any:
    array.flags.writeable = False
    return array


def unaligned(a: Array) -> Any:
    return np.frombuffer(b"\0" + a.tobytes("F"), offset=1).reshape(a.shape, order="F")


def untidy_rows(a: Array) -> Any:
    """Each entry is split in two, and the columns descend."""
    columns = np.tile(np.arange(a.shape[1])[::-1], 2 * len(a))
    return sparse.csr_matrix((np.tile(a[:, ::-1] / 2, 2).ravel(), columns, 2 * a.shape[1] * np.arange(len(a) + 1)))


def wide_indices(a: Array) -> Any:
    rows = sparse.csr_matrix(a)
    rows.indices, rows.indptr = rows.indices.astype(np.int64), rows.indptr.astype(np.int64)
    return rows


KINDS: dict[str, Callable[[Array], Any]] = {
    "by rows": np.ascontiguousarray,
    "by columns, read-only": lambda a: read_only(np.array(a, order="F")),
    "strided": lambda a: np.repeat(a[::-1], 2, axis=1)[::-1, ::2],
    "unaligned": unaligned,
    "list": lambda a: a.tolist(),
    **{kind: (lambda a, kind=kind: a.astype(kind))  # type: ignore[misc]
       for kind in ("float16", "float32", "longdouble", "uint8", "int64", ">f8", "object")},
    **{kind: getattr(sparse, f"{kind}_matrix") for kind in ("csr", "csc", "coo", "bsr", "dia", "dok", "lil")},
    "sparse array of integers": lambda a: sparse.coo_array(a.astype(np.int16)),
    "untidy rows": untidy_rows,
    "wide indices": wide_indices,
    "operator": aslinearoperator,
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_gives_lapacks_answers_and_is_not_changed(kind: str) -> None:
    given = KINDS[kind](A)

    def contents() -> bytes:
        return pickle.dumps([getattr(given, name, None) for name in ("data", "indices", "indptr", "row", "col")]
                            if sparse.issparse(given) else given if kind != "operator" else given.A)

    before = contents()
    b = read_only(B.copy())
    assert is_close(ibs.solve(given, b).x, least_squares(A, B))
    kept = np.arange(len(B)) != 3
    assert is_close(ibs.solve(given, b, intercept=True, remove_rows=[3]).x, least_squares(with_ones(A)[kept], B[kept]))
    total = ibs.tls(given, b)
    x, sigma = total_least_squares(A, B)
    assert is_close(total.x, x) and is_close(total.sigma, sigma)
    assert contents() == before


@pytest.mark.skipif("IBS_COMMAND" not in os.environ, reason="the command is not built")
@pytest.mark.parametrize("command", ["solve", "tls"])
def test_the_command_agrees_and_prints_the_same_summary(command: str, tmp_path: Path) -> None:
    np.savetxt(tmp_path / "a.csv", A, delimiter=",")
    np.savetxt(tmp_path / "b.csv", B)
    fits = [getattr(ibs, command)(convert(A), B, intercept=True) for convert in KINDS.values()]
    # MPI is running here by now, and must not have left its variables for the child.
    printed = subprocess.check_output(
        [os.environ["IBS_COMMAND"], command, "-A", "a.csv", "-b", "b.csv", "-intercept"], cwd=tmp_path, text=True)
    theirs, ours = ({line[:16].strip(): line[16:] for line in text.splitlines()} for text in (printed, str(fits[0])))
    assert all(is_close(fit.x, np.array(theirs["x"].split(), float), 2e-8) for fit in fits)
    assert list(ours) == list(theirs)
    for name in ("status", "definiteness", "problem", "method", "objective" if command == "solve" else "sigma"):
        assert ours[name] == theirs[name]


@pytest.mark.parametrize("convert", [np.asfortranarray, sparse.csr_matrix])
def test_a_matrix_in_petscs_layout_is_not_copied(convert: Callable[[Array], Any]) -> None:
    a, b = whole_numbers(2000, 100)
    given = convert(a)
    if sparse.issparse(given) and given.indices.itemsize != ibs._core.INDEX_BYTES:
        pytest.skip("this PETSc has wider indices than SciPy")
    tracemalloc.start()
    fit = ibs.solve(given, b)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < a.nbytes / 8 and is_close(fit.x, least_squares(a, b))


def spoiled(array: Array, value: float) -> Array:
    copy = array.copy()
    copy.flat[5] = value
    return copy


def beyond_the_last_column() -> Any:
    rows = sparse.csr_matrix(A)
    rows.indices[-1] = 99
    return rows


def operator_with(matvec: Callable[[Array], Any]) -> Any:
    return LinearOperator(A.shape, matvec=matvec, rmatvec=lambda y: A.T @ y, dtype=float)


@pytest.mark.parametrize("change, error, words", [
    ({"weights": B * 1j}, TypeError, "weights is complex"),
    ({"A": operator_with(lambda x: A @ x * 1j)}, TypeError, "product with A is complex"),
    ({"A": "a.mtx"}, TypeError, "array of numbers, not str"),
    ({"b": ["1"] * 30}, TypeError, "b must hold real numbers"),
    ({"b": [None] * 30}, TypeError, "not NoneType"),
    ({"A": LinearOperator(A.shape, matvec=lambda x: A @ x)}, TypeError, "no rmatvec"),
    ({"A": operator_with(lambda x: 1 // 0)}, ZeroDivisionError, "by zero"),
    ({"A": spoiled(A, np.nan)}, ValueError, "A is NaN.* in row 1, column 1, counted from 0"),
    ({"A": sparse.csr_matrix(spoiled(A, np.inf))}, ValueError, "A is infinite in row 1, column 1"),
    ({"A": spoiled(A, np.nan), "intercept": True}, ValueError, "in row 1, column 1"),
    ({"A2": spoiled(A[:2], np.nan)}, ValueError, "A2 is NaN.* in row 1, column 1"),
    ({"A2": A[:6] / 9, "b2": spoiled(B[:6], np.inf)}, ValueError, "b2 is infinite in row 5"),
    ({"b": spoiled(A, np.nan)}, ValueError, "b is NaN.* in row 1, column 1"),
    ({"A": aslinearoperator(spoiled(A, np.nan))}, ValueError, "NaN"),
    ({"b": spoiled(B, np.nan)}, ValueError, "b is NaN.* in row 5,"),
    ({"x0": [0, 0, np.nan, 0]}, ValueError, "NaN"),
    ({"weights": spoiled(B, np.inf)}, ValueError, "weight"),
    ({"A": np.ma.masked_equal(A, 0)}, ValueError, "masked"),  # type: ignore[no-untyped-call]
    ({"A": list(np.ma.masked_equal(spoiled(A, -999), -999))}, ValueError, "masked in row 1, column 1"),
    ({"A": B}, ValueError, "must be a matrix"),
    ({"A": [[1, 2], [3]]}, ValueError, "rectangular"),
    ({"A": np.empty((30, 0))}, ValueError, "empty"),
    ({"A": beyond_the_last_column()}, ValueError, "not a valid sparse matrix"),
    ({"b": B[1:]}, ValueError, "b has 29 entries but A has 30 rows"),
    ({"weights": A}, ValueError, "must be a vector"),
    ({"A2": A[:2, :3]}, ValueError, "A2 has 3 columns but A has 4"),
    ({"b2": [1]}, ValueError, "without A2"),
    ({"remove_rows": [30]}, ValueError, "30 is out of range"),
    ({"remove_rows": [-1]}, ValueError, "-1 is out of range"),
    ({"remove_rows": [1.5]}, TypeError, "integers"),
    ({"ridge": -1}, ValueError, "ridge"),
    ({"ridge": "1"}, TypeError, "ridge"),
    ({"options": "-ils_phat none"}, ValueError, "none"),
    ({"options": "-ils_veiw"}, ValueError, "has no -ils_veiw"),
    ({"options": "-ils_rtol 1e-3"}, ValueError, "give rtol"),
    ({"options": "-pc_type ibs4"}, ValueError, "begin with -ils_"),
    ({"options": "-ils_phat_pc_tpye jacobi"}, ValueError, "has no -ils_phat_pc_tpye"),
    ({"preconditioner": np.eye(3)}, ValueError, "but x has 4 entries"),
    ({"callback": 1}, TypeError, "callback must be a function"),
    ({"rtol": -2}, ValueError, "rtol"),
    ({"max_iterations": -2}, ValueError, "max_iterations"),
])
def test_bad_input_is_refused_in_silence(change: dict[str, Any], error: type[Exception], words: str,
                                         capfd: pytest.CaptureFixture[str]) -> None:
    arguments: dict[str, Any] = {"A": A, "b": B, **change}
    with pytest.raises(error, match=words):
        ibs.solve(**arguments)
    assert is_close(ibs.solve(A, B).x, least_squares(A, B))
    assert tuple(capfd.readouterr()) == ("", "")


def test_the_example_in_the_manual_recovers_its_model() -> None:
    page = (Path(__file__).parents[2] / "docs/reference/python.md").read_text(encoding="utf-8")
    names: dict[str, Any] = {}
    exec(page.split("```python")[1].split("```")[0], names)
    assert np.all(abs(names["fit"].x - [5, 1, 2, 3]) < 3 * names["fit"].standard_errors())
    a = with_ones(names["A"])
    leverages = np.diag(a @ np.linalg.pinv(a))
    assert is_close(names["left_out"], names["fit"].residuals / (1 - leverages), 1e-6)
