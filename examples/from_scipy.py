"""From SciPy matrices to x, with petsc4py and the plugin loaded at run time.

    mpirun -n 2 python3 examples/from_scipy.py -dll_append build/lib/libibs.so
"""
import sys
from typing import Any

import numpy as np
import petsc4py
import scipy.sparse as sparse
from scipy.sparse.linalg import spsolve

petsc4py.init(sys.argv)  # reads -dll_append, so it comes before the import
from petsc4py import PETSc  # noqa: E402


def distribute(matrix: Any) -> Any:
    """Each rank keeps its own rows of a SciPy matrix."""
    result = PETSc.Mat().createAIJ(matrix.shape)
    result.setUp()
    first, end = result.getOwnershipRange()
    rows = sparse.csr_matrix(matrix)[first:end].sorted_indices()
    result.setPreallocationCSR((rows.indptr.astype(PETSc.IntType),
                                rows.indices.astype(PETSc.IntType), rows.data))
    result.assemble()
    return result


def solve_ils(a1: Any, b1: Any, a2: Any, b2: Any) -> Any:
    """The stationary point of |b1 - a1 x|^2 - |b2 - a2 x|^2, on all ranks."""
    A1, A2 = distribute(a1), distribute(a2)
    I1, I2 = (distribute(sparse.identity(len(b))) for b in (b1, b2))
    P = PETSc.Mat().createNormal(A1)
    A2t = PETSc.Mat().createTranspose(A2)
    K = PETSc.Mat().createNest([[I1, A1, None],
                                [None, P, A2t],
                                [None, A2, I2]])
    places = K.getNestISs()[0]
    u, f = K.createVecs()
    for place, values in zip(places, (b1, a1.T @ b1, b2)):
        block = f.getSubVector(place)
        block.setArray(values[slice(*block.getOwnershipRange())])
        f.restoreSubVector(place, block)

    ksp = PETSc.KSP().create()
    ksp.setOperators(K)
    ksp.setType("fgmres")
    ksp.setTolerances(rtol=1e-10)
    ksp.getPC().setType("ibs4")
    ksp.setFromOptions()
    ksp.solve(f, u)
    if ksp.getConvergedReason() < 0:
        raise RuntimeError(f"no convergence: {ksp.getConvergedReason()}")

    block = u.getSubVector(places[1])
    scatter, x = PETSc.Scatter.toAll(block)
    scatter.scatter(block, x)
    u.restoreSubVector(places[1], block)
    return x.getArray().copy()


def main() -> None:
    n = 200
    noise = sparse.random(300, n, density=0.02, random_state=1)
    a1 = sparse.vstack([2 * sparse.identity(n), noise])
    a2 = sparse.eye(50, n)
    random = np.random.default_rng(1)
    b1, b2 = random.normal(size=a1.shape[0]), random.normal(size=a2.shape[0])

    x = solve_ils(a1, b1, a2, b2)

    direct = spsolve((a1.T @ a1 - a2.T @ a2).tocsc(), a1.T @ b1 - a2.T @ b2)
    error = np.linalg.norm(x - direct) / np.linalg.norm(direct)
    PETSc.Sys.Print(f"relative error against SciPy {error:.1e}")


if __name__ == "__main__":
    main()
