"""What the scripts beside this one share.

`NAME.py FOLDER` reads its data from the folder raw/ of IBS_TEST_DATA. It writes FOLDER/NAME/A.mtx and b.mtx, and
A2.mtx and b2.mtx if it has them.
"""
import os
import sys
from pathlib import Path
from typing import Any, Iterator

import numpy as np
import scipy.sparse as sp

RAW = Path(os.environ["IBS_TEST_DATA"], "raw")
CHUNK = 200_000  # entries that are turned into text at a time

Array = Any  # of NumPy
Sparse = Any  # of SciPy, which has no type information


def number_strings(values: Array) -> Iterator[str]:
    """The shortest text that reads back as the same double."""
    if np.all(values == np.rint(values)) and np.abs(values).max() < 2**53:
        values = values.astype(np.int64)
    return map(repr, values.tolist())


def write_dense(path: Path, array: Array) -> None:
    with open(path, "w") as out:
        out.write("%%MatrixMarket matrix array real general\n{} {}\n".format(*array.shape))
        for column in array.T:
            out.write("\n".join(number_strings(column)) + "\n")


def write_sparse(path: Path, matrix: Sparse) -> None:
    entries = matrix.tocoo()
    with open(path, "w") as out:
        out.write("%%MatrixMarket matrix coordinate real general\n{} {} {}\n".format(*entries.shape, entries.nnz))
        for start in range(0, entries.nnz, CHUNK):
            part = slice(start, start + CHUNK)
            lines = zip((entries.row[part] + 1).tolist(), (entries.col[part] + 1).tolist(),
                        number_strings(entries.data[part]))
            out.write("".join(f"{i} {j} {v}\n" for i, j, v in lines))


def save(name: str, A: Sparse, b: Array, A2: Sparse = None, b2: Array = None) -> None:
    folder = Path(sys.argv[1], name)
    folder.mkdir(parents=True, exist_ok=True)
    for suffix, matrix, rhs in (("", A, b), ("2", A2, b2)):
        if matrix is not None:
            matrix = sp.csr_matrix(matrix, dtype=float)
            matrix.sum_duplicates()
            matrix.eliminate_zeros()
            write_sparse(folder / f"A{suffix}.mtx", matrix)
            write_dense(folder / f"b{suffix}.mtx", rhs.reshape(-1, 1))


def block_matrix(blocks: Array, first_columns: Array, columns: int) -> Sparse:
    """Stacks blocks[k] (r by c) as rows k*r.., each starting at column first_columns[k]."""
    count, r, c = blocks.shape
    i = np.broadcast_to(np.arange(count * r).reshape(count, r, 1), blocks.shape)
    j = np.broadcast_to(first_columns[:, None, None] + np.arange(c), blocks.shape)
    return sp.csr_matrix((blocks.ravel(), (i.ravel(), j.ravel())), shape=(count * r, columns))


def selection(columns: Array, count: int) -> Sparse:
    """Row k has a single 1, in column columns[k]."""
    rows = len(columns)
    return sp.csr_matrix((np.ones(rows), (np.arange(rows), columns)), shape=(rows, count))


def neighbour_differences(mask: Array) -> Sparse:
    """Next minus this, for each pair of adjacent true cells, axis by axis. Cells and pairs are in C order."""
    count = int(mask.sum())
    number = np.full(mask.shape, -1)
    number[mask] = np.arange(count)
    parts = []
    for axis in range(mask.ndim):
        this, following = np.delete(number, -1, axis), np.delete(number, 0, axis)
        both = (this >= 0) & (following >= 0)
        parts.append(selection(following[both], count) - selection(this[both], count))
    return sp.vstack(parts).tocsr()


def thin_plate(rows: int, columns: int) -> Sparse:
    """Second differences down, second differences across, and sqrt(2) times the mixed ones; all in C order."""
    def difference(stencil: list[float], size: int) -> Sparse:
        return sp.diags(stencil, range(len(stencil)), shape=(size - len(stencil) + 1, size))
    first, second = [-1.0, 1.0], [1.0, -2.0, 1.0]
    return sp.vstack([sp.kron(difference(second, rows), sp.identity(columns), "csr"),
                      sp.kron(sp.identity(rows), difference(second, columns), "csr"),
                      np.sqrt(2) * sp.kron(difference(first, rows), difference(first, columns), "csr")]).tocsr()
