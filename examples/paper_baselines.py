"""Runs the paper's bs2 on a SHERMAN problem with an inner CG that may return its zero start; see docs/method/paper.md.

usage: python3 examples/paper_baselines.py FOLDER/sherman2.mtx    (needs NumPy and SciPy; shares no code with ibs)
"""

import sys
from dataclasses import dataclass

import numpy as np
import scipy.io
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg
from numpy.typing import NDArray

Vector = NDArray[np.float64]

# The paper's settings. A2 is DIAGONAL times the identity above zero rows, ROWS in all.
DIAGONAL, ROWS = 6.0, 15000
OUTER_TOLERANCE, OUTER_LIMIT = 1e-9, 2000
INNER_TOLERANCE, INNER_LIMIT = 1e-3, 1000


def norm(v: Vector) -> float:
    return float(np.linalg.norm(v))


@dataclass
class System:
    """K and M of bs2. The entries of d2 for the zero rows of A2 stay equal, so one last entry stands for them all."""

    a1: scipy.sparse.csr_matrix
    p: scipy.sparse.csr_matrix
    zero_solves: int = 0

    def blocks(self, u: Vector) -> list[Vector]:
        return np.split(u, self.p.shape[0] * np.arange(1, 4))

    def multiply(self, u: Vector) -> Vector:
        d1, x, d2, rest = self.blocks(u)
        return np.concatenate([d1 + self.a1 @ x, self.p @ x + DIAGONAL * d2, DIAGONAL * x + d2, rest])

    def precondition(self, r: Vector) -> Vector:
        r1, r2, r3, rest = self.blocks(r)
        z2 = self.conjugate_gradients(r2 - DIAGONAL * r3)
        self.zero_solves += not z2.any()
        return np.concatenate([r1, z2, r3, rest])

    def conjugate_gradients(self, b: Vector) -> Vector:
        """At the limit it returns the iterate of least residual, the start included."""
        x, r, direction = np.zeros_like(b), b.copy(), b.copy()
        squares = least = r @ r
        best, target = x.copy(), INNER_TOLERANCE**2 * squares
        for _ in range(INNER_LIMIT):
            if squares <= target:
                break
            image = self.p @ direction
            step = squares / (direction @ image)
            x += step * direction
            r -= step * image
            previous, squares = squares, r @ r
            direction = r + squares / previous * direction
            if squares < least:
                best, least = x.copy(), squares
        return best


def flexible_gmres(system: System, f: Vector) -> tuple[Vector, int, float]:
    """Gives u, the iterations, and the relative residual according to the recurrence of Givens rotations."""
    basis, searched, rotations = [f / norm(f)], [], list[Vector]()
    h, g = np.zeros((OUTER_LIMIT + 1, OUTER_LIMIT)), np.zeros(OUTER_LIMIT + 1)
    g[0], j = norm(f), 0
    while j < OUTER_LIMIT and abs(g[j]) >= OUTER_TOLERANCE * norm(f):
        searched.append(system.precondition(basis[j]))
        w = system.multiply(searched[j])
        for i, v in enumerate(basis):
            h[i, j] = v @ w
            w -= h[i, j] * v
        h[j + 1, j] = norm(w)
        basis.append(w / norm(w))
        for i, rotation in enumerate(rotations):
            h[i:i + 2, j] = rotation @ h[i:i + 2, j]
        cosine, sine = h[j:j + 2, j] / norm(h[j:j + 2, j])
        rotations.append(np.array([[cosine, sine], [-sine, cosine]]))
        h[j:j + 2, j], g[j:j + 2] = rotations[j] @ h[j:j + 2, j], rotations[j] @ g[j:j + 2]
        j += 1
    return scipy.linalg.solve_triangular(h[:j, :j], g[:j]) @ np.array(searched), j, abs(g[j]) / norm(f)


def main() -> None:
    a = scipy.sparse.csc_matrix(scipy.io.mmread(sys.argv[1]))
    n = a.shape[1]
    a1 = (a @ scipy.sparse.diags(1 / np.ravel(abs(a).sum(axis=0)))).tocsr()
    system = System(a1, (a1.T @ a1).tocsr())
    ones = np.ones(n)
    f = np.concatenate([ones, a1.T @ ones, ones, [np.sqrt(ROWS - n)]])
    exact = scipy.sparse.linalg.spsolve((system.p - DIAGONAL**2 * scipy.sparse.eye(n)).tocsc(), a1.T @ ones - DIAGONAL)
    # S e = r2 - A2' r3 for the error e and the residual r, and no eigenvalue of S is nearer to 0 than `gap`.
    gap = DIAGONAL**2 - scipy.sparse.linalg.eigsh(system.p, 1)[0][0]
    print(f"ERR <= {np.hypot(1, DIAGONAL) * norm(f) / (gap * norm(exact)):.1f} RES for any u", flush=True)

    u, iterations, reported = flexible_gmres(system, f)
    print(f"{iterations} iterations, of which {system.zero_solves} had an inner solve that returned zero")
    print(f"RES by the recurrence {reported:.1e}, true RES {norm(f - system.multiply(u)) / norm(f):.1e}, "
          f"ERR {norm(system.blocks(u)[1] - exact) / norm(exact):.1e}")


if __name__ == "__main__":
    main()
