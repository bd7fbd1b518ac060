"""An indefinite problem from petsc4py: a straight line is fitted, and two bad points are taken out again through A2.

    mpirun -n 2 python3 examples/remove_rows.py -dll_append build/lib/libibs.so
"""
import sys

import numpy as np
import numpy.typing as npt
import petsc4py

petsc4py.init(sys.argv)  # reads -dll_append, so it comes before the import
from petsc4py import PETSc  # noqa: E402


def distribute(rows: npt.NDArray[np.float64], values: npt.NDArray[np.float64]) -> tuple[PETSc.Mat, PETSc.Vec]:
    A = PETSc.Mat().createDense(rows.shape)
    A.setUp()
    own = slice(*A.getOwnershipRange())
    A.getDenseArray()[:] = rows[own]
    A.assemble()
    b = A.createVecLeft()
    b.setArray(values[own])
    return A, b


def main() -> None:
    t = np.arange(10.0)
    rows, y, bad = np.vander(t, 2, increasing=True), 1 + 2 * t, [3, 7]
    y[bad] = 100
    A1, b1 = distribute(rows, y)
    A2, b2 = distribute(rows[bad], y[bad])

    ksp = PETSc.KSP().create()
    ksp.setOperators(A1)
    ksp.setType("ils")
    ksp.compose("ils_A2", A2)
    ksp.compose("ils_b2", b2)
    x = A1.createVecRight()
    ksp.solve(b1, x)

    status, definiteness, estimate, objective = ksp.query("ils_result").getArray()
    PETSc.Sys.Print(f"status {status:.0f}, error estimate {estimate:.1e}, intercept + slope {x.sum():.6f}")


if __name__ == "__main__":
    main()
