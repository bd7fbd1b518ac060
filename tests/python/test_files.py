"""The command reads what NumPy and SciPy write, and they read what it writes."""

import os
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sparse

from problems import is_close, least_squares, whole_numbers

pytestmark = pytest.mark.skipif("IBS_COMMAND" not in os.environ, reason="the command is not built")
A, B = whole_numbers()


@pytest.fixture(autouse=True)
def scratch(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


def run(line: str) -> str:
    """What it says on standard error if it fails."""
    done = subprocess.run([os.environ["IBS_COMMAND"], *line.split()], capture_output=True, text=True)
    return done.stderr if done.returncode else ""


@pytest.mark.parametrize("kind", ["f4", ">f8", "i1", ">i4", "u8", "?"])
def test_arrays_of_each_type(kind: str) -> None:
    saved = np.asfortranarray(A - 4 * (kind != "u8")).astype(kind)
    np.save("a.npy", saved)
    assert run("convert -A a.npy -o out.npy") == "" and np.array_equal(np.load("out.npy"), saved)


@pytest.mark.parametrize("saved", [sparse.csc_matrix(A), sparse.csr_matrix((3, 2))])
def test_a_sparse_matrix_from_npz_to_mat(saved: Any) -> None:
    sparse.save_npz("a.npz", saved)
    assert run("convert -A a.npz -o out.mat") == ""
    assert np.array_equal(scipy.io.loadmat("out.mat")["A"].toarray(), saved.toarray())


def test_a_fit_from_an_archive() -> None:
    np.savez("both.npz", design=A, b=B)
    assert run("solve -A both.npz:design -b both.npz:b -o x.npy -residuals r.mat") == ""
    x = np.load("x.npy")
    assert is_close(x, least_squares(A, B)) and is_close(scipy.io.loadmat("r.mat")["r"][:, 0], B - A @ x)
    assert "pick one of design, b" in run("convert -A both.npz -o out.mat")
    assert run("convert -A both.npz:design -o out.mat") == "" and np.array_equal(scipy.io.loadmat("out.mat")["A"], A)


def test_pickles_and_sizes_past_the_limits_are_refused() -> None:
    np.save("objects.npy", A.astype(object))
    assert "pickled" in run("convert -A objects.npy -o out.npy")
    sparse.save_npz("huge.npz", sparse.coo_matrix((2 ** 50, 2)))
    assert "too large" in run("convert -A huge.npz -o out.npy")
