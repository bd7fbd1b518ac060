# mypy: ignore-errors
"""random_fits.py COUNT SEED: judges random combinations of ibs's features against exact answers.

Standard output gets a line for each false success, and the totals. Standard error gets the needless refusals and the
estimates that were ten times too low. `draw(SEED, NUMBER)` gives a problem again. Needs NumPy, SciPy, gmpy2 and mpmath.
"""

import sys
from types import SimpleNamespace

import ibs
import mpmath
import numpy as np
import scipy.sparse
from gmpy2 import mpq

X_LIMIT, SE_LIMIT, LAPACK_LIMIT, EPS = 3e-8, 1e-6, 1e-10, 2.0**-52
mpmath.mp.dps = 150
exact = np.vectorize(mpq, otypes=[object])
precise = np.vectorize(lambda q: mpmath.mpf(q.numerator) / q.denominator, otypes=[object])


def draw_matrix(rng, tags):
    n = rng.integers(1, 13)
    m = rng.integers(1, n + 2) if rng.random() < 0.07 else rng.integers(n + 2, 76)
    k, decades = min(m, n), rng.uniform(0, 10)
    u, v = (np.linalg.qr(rng.standard_normal((size, k)))[0] for size in (m, n))
    A = u * np.logspace(0, -decades, k) @ v.T * m**0.5
    if tags.chance("holes", 0.3):
        A = rng.standard_normal((m, n)) * (rng.random((m, n)) < rng.uniform(0.15, 0.6))
        A[:, -1] = A[:, 0] + 10**-decades * A[:, -1]
    if tags.chance("offsets", 0.2):
        A += 10 ** rng.uniform(0, 6, n) * (rng.random(n) < 0.4)
    if n > 1 and tags.chance("dependent", 0.2):
        A = np.round(A * 2.0**30) / 2.0**30  # so that the sums below are exact
        for j in rng.choice(n, rng.integers(1, 1 + min(3, n - 1)), replace=False):
            A[:, j] = 0
            A[:, j] = A[:, rng.choice(n, 2)] @ rng.integers(-1, 3, 2) + (rng.random() < 0.2)
    units = 2.0 ** rng.integers(-20, 21, n) if tags.chance("units", 0.35) else np.ones(n)
    return A * units, units


def draw_call(rng, tags, A, units, twins, total):
    """The last rows of A repeat the rows `twins`."""
    m, n = A.shape
    x = rng.standard_normal(n) / units
    b = A @ x + 10 ** rng.uniform(-12, 1 if total else 4) * rng.standard_normal(m)
    if tags.chance("b_offset", 0.15):
        b += 10 ** rng.uniform(0, 10)
    call, w = {"b": b}, np.ones(m)
    if tags.chance("weights", 0.45):
        w = call["weights"] = 10 ** (rng.uniform(-1, 1, m) * rng.choice([0.5, 3, 8]) + rng.uniform(-3, 3))
        if tags.chance("zero", 0.3):
            w[rng.random(m) < 0.2] = 0
        if not total and tags.chance("negative", 0.2):
            w[rng.choice(m, 2)] = -np.median(w) * 10 ** rng.uniform(-6, 0)
    if total:
        if tags.chance("exact", 0.4):
            call["exact_columns"] = np.flatnonzero(rng.random(n) < 0.4)
        if tags.chance("noise", 0.5):
            call["column_noise"] = np.append(units, 1) * 10 ** rng.uniform(-3, 3, n + 1) * (rng.random(n + 1) > 0.1)
        return call
    if twins.size:
        b[twins] += 10 ** rng.uniform(0, 14) * tags.chance("huge_pair", 0.5)
        b[-twins.size:], w[-twins.size:] = b[twins], -w[twins]
        call["weights"] = w
    if tags.chance("remove", 0.3):
        rows = call["remove_rows"] = rng.choice(m, rng.integers(1, 2 + m // 4), replace=False)
        b[rows] += 10 ** rng.uniform(0, 14) * tags.chance("outliers", 0.5)
    if tags.chance("A2", 0.2):
        mix = rng.standard_normal((rng.integers(1, 6), m))  # A2 is within the rows of A, by a margin
        mix *= (1 - 10 ** rng.uniform(-8, 0)) ** 0.5 / np.linalg.norm(mix, 2) * np.sqrt(np.maximum(w, 0))
        if "dependent" in tags or m < n + 4:  # rounding in A2 would make a null direction negative
            mix = (mix == mix.max(axis=1, keepdims=True)) * (w > 0) * 2.0 ** np.frexp(mix.max() / 2)[1]
        call["A2"], call["b2"] = mix @ A, mix @ b + 10 ** rng.uniform(-8, 1) * rng.standard_normal(len(mix))
    if tags.chance("ridge", 0.25):
        call["ridge"] = 10 ** rng.uniform(-16, 4)
    if tags.chance("min_norm", 0.8 if "dependent" in tags or m < n else 0.15):
        call["min_norm"] = True
    if tags.chance("x0", 0.25):
        call["x0"] = x * (1 + 10 ** rng.uniform(-12, 4) * rng.standard_normal(n))
    return call


class Tags(list):
    """The features that were drawn."""

    def __init__(self, rng, names=()):
        super().__init__(names)
        self.rng = rng

    def chance(self, name, probability):
        if self.rng.random() < probability:
            self.append(name)
        return name in self


def draw(seed, number):
    """A matrix, and the calls that one Solver gets, each with its tags."""
    rng = np.random.default_rng([seed, number])
    tags = Tags(rng)
    A, units = draw_matrix(rng, tags)
    total, sparse, intercept = tags.chance("tls", 0.3), tags.chance("sparse", 0.5), tags.chance("intercept", 0.35)
    twins = np.unique(rng.choice(len(A), 2 * (not total and tags.chance("pairs", 0.15))))
    A = np.vstack([A, A[twins]])
    calls = []
    for _ in range(4 if not total and tags.chance("kept", 0.25) else 1):
        own = Tags(rng, tags)
        call = draw_call(rng, own, A, units, twins, total)
        if intercept and "x0" in call:
            call["x0"] = np.append(rng.standard_normal(), call["x0"])
        calls.append((call, own))
    if not total and not twins.size and tags.chance("fill", 0.1):  # a fill value, in a row that every call removes
        row = rng.integers(len(A))
        A[row, rng.integers(A.shape[1])] = 10 ** rng.uniform(0, 20)
        for call, own in calls:
            call["remove_rows"] = np.union1d(call.get("remove_rows", row), row)
            own.append("fill")
    return SimpleNamespace(A=A, total=total, sparse=sparse, intercept=intercept, calls=calls)


def stacked(A, intercept, call):
    """[A b] and the weights of the rows that count. A row and its copy of opposite weight are left out."""
    w = np.array(call.get("weights", np.ones(len(A))), float)
    w[call.get("remove_rows", [])] = 0
    rows = np.column_stack([A, call["b"]])
    if "A2" in call:
        rows, w = np.vstack([rows, np.column_stack([call["A2"], call["b2"]])]), np.append(w, -np.ones(len(call["b2"])))
    for i in np.flatnonzero(w < 0):
        for twin in np.flatnonzero((rows == rows[i]).all(axis=1) & (w == -w[i]))[:1]:
            w[[i, twin]] = 0
    return np.column_stack([np.ones((len(w), int(intercept))), rows])[w != 0], w[w != 0]


def gram(rows, w):
    return (exact(rows).T * exact(w)) @ exact(rows) + mpq(0)


def sweep(G, columns):
    """Goodnight's sweep on each positive pivot. Returns the swept G, and the columns that had none."""
    G, skipped = G.copy(), []
    for k in columns:
        pivot, line = G[k, k], G[k].copy()
        if pivot <= 0:
            skipped.append(k)
            continue
        G -= np.outer(line, line / pivot)
        G[k] = G[:, k] = line / pivot
        G[k, k] = -1 / pivot
    return G, skipped


def least_squares(rows, w, intercept, call):
    """The exact answer and LAPACK's, or None if there is no single minimizer."""
    m, n = rows.shape[0], rows.shape[1] - 1
    penalty = np.diag([0.0] * intercept + [call.get("ridge", 0.0)] * (n - intercept) + [0.0])
    G, free = sweep(gram(rows, w) + exact(penalty), range(n))
    if free and (not call.get("min_norm") or G[np.ix_(free, free + [n])].any()):
        return None
    x, variances = G[:n, n], None
    if free:
        null = G[:n, free]
        null[free] = -exact(np.eye(len(free)))
        both = np.column_stack([null, x])
        x = x - null @ sweep(both.T @ both, range(len(free)))[0][:-1, -1]
    elif m > n and (w > 0).all():
        variances = (-G.diagonal()[:n] / (m - n)).astype(float)
    scaled = np.vstack([rows * np.sqrt(abs(w))[:, None], np.sqrt(penalty)])
    signed = scaled.T * np.append(np.sign(w), np.ones(n + 1)) @ scaled
    system = scaled if (w > 0).all() else signed[:n]
    unit = scaled[:, :n] / np.maximum(np.linalg.norm(scaled[:, :n], axis=0), 1e-300)
    smallest = np.linalg.svd(unit, compute_uv=False)[max(n - len(free) - 1, 0)]
    residuals = exact(rows[:, n]) - exact(rows[:, :n]) @ x
    size = float(exact(abs(w)) @ residuals**2 + exact(penalty.diagonal()[:n]) @ x**2)
    return SimpleNamespace(x=x.astype(float), size=size,
                           lapack=np.linalg.lstsq(system[:, :n], system[:, n], rcond=None)[0],
                           free=free, objective=float(G[n, n]),
                           variances=variances, rounding=EPS**2 * scaled[:, n] @ scaled[:, n],
                           faint=smallest < 1.4e-12 * n**0.5)


def total_least_squares(rows, w, intercept, call):
    """As least_squares. The exact columns are eliminated, and the rest give an eigenproblem."""
    n = rows.shape[1] - 1
    noise = np.append([0.0] * intercept, call.get("column_noise", np.ones(n + 1 - intercept)))
    noise[np.array(call.get("exact_columns", []), int) + intercept] = 0
    fixed, noisy = np.flatnonzero(noise == 0), np.flatnonzero(noise)
    G, free = sweep(gram(rows, w), fixed)
    if free or not noisy.size:
        return None
    levels = exact(noise[noisy])
    values, vectors = mpmath.eigsy(mpmath.matrix(precise(G[np.ix_(noisy, noisy)] / np.outer(levels, levels)).tolist()))
    v = np.zeros(n + 1, object)
    v[noisy] = np.array(list(vectors[:, 0])) / precise(levels)
    v[fixed] = -precise(G[np.ix_(fixed, noisy)]) @ v[noisy]
    tied = len(values) > 1 and values[1] - values[0] <= 1e-100 * max(values)
    if tied or abs(v[n]) < 1e-70 * max(abs(v)):
        return None
    scaled, u = rows * np.sqrt(w)[:, None], np.zeros(n + 1)
    R = np.linalg.qr(np.vstack([scaled, np.zeros((n + 1, n + 1))])[:, np.append(fixed, noisy)], mode="r")
    k = fixed.size
    u[noisy] = np.linalg.svd(R[k:, k:] / noise[noisy])[2][-1] / noise[noisy]
    u[fixed] = -np.linalg.lstsq(R[:k, :k], R[:k, k:] @ u[noisy], rcond=None)[0] if k else 0
    return SimpleNamespace(x=(-v[:n] / v[n]).astype(float), lapack=-u[:n] / u[n], faint=False)


def distance(x, truth):
    return np.linalg.norm(x - truth) / max(np.linalg.norm(truth), 1e-300)


def judge_errors(fit, truth):
    try:
        found = fit.standard_errors()
    except ValueError as error:
        return ("note", f"no standard errors: {error}") if truth.variances is not None else None
    if truth.variances is None and truth.free and not fit.unique:  # the suite of combinations judges the others
        return None if np.isnan(found[truth.free]).all() else ("false", "standard errors of undetermined columns")
    if truth.variances is None:
        return "false", "standard errors that have no meaning"
    wanted = truth.variances * truth.objective  # the manual allows an exact fit an objective of (eps |b|)^2
    if not (abs(found**2 - wanted) <= 2 * SE_LIMIT * wanted + 4 * truth.rounding * truth.variances).all():
        return "false", f"standard errors off by {max(abs(found / np.sqrt(wanted) - 1)):.1e}"
    return None


def judge(problem, solver, call):
    """None, or one of "false", "needless" and "note" with the reason."""
    rows, w = stacked(problem.A, problem.intercept, call)
    oracle = total_least_squares if problem.total else least_squares
    truth = oracle(rows, w, int(problem.intercept), call) if w.size else None
    try:
        fit = solver(**call)
    except (ibs.SolveError, ValueError) as error:
        if truth and truth.x.any() and not truth.faint and distance(truth.lapack, truth.x) <= LAPACK_LIMIT:
            return "needless", str(error)
        return None
    if not w.size or truth and truth.faint and not fit.unique:  # the manual lets a faint direction count as null
        return None
    if not truth:
        return "false", f"there is no single minimizer (unique {fit.unique})"
    error = distance(fit.x, truth.x)
    text = f"x off by {error:.1e}, estimate {fit.error_estimate:.1e} (unique {fit.unique})"
    if not error <= X_LIMIT:
        return "false", text
    if not problem.total and abs(fit.objective - truth.objective) > SE_LIMIT * truth.size + 4 * truth.rounding:
        return "false", f"the objective is {fit.objective}, not {truth.objective}"
    verdict = None if problem.total else judge_errors(fit, truth)
    return verdict or (("note", text) if error > 10 * fit.error_estimate + 1e-14 else None)


def solver_of(problem):
    A = scipy.sparse.csr_matrix(problem.A) if problem.sparse else problem.A
    if problem.total:
        return lambda **call: ibs.tls(A, intercept=problem.intercept, **call)
    return ibs.Solver(A, intercept=problem.intercept).solve


def main(count, seed):
    """Each call of a kept Solver counts as a problem."""
    np.seterr(all="ignore")
    kinds = []
    for number in range(count):
        problem = draw(seed, number)
        solver = solver_of(problem)
        for turn, (call, tags) in enumerate(problem.calls[:count - len(kinds)]):
            kind, reason = judge(problem, solver, call) or (None, None)
            kinds.append(kind)
            if kind:
                print(f"{kind} {seed}/{number}/{turn} {problem.A.shape} [{' '.join(tags)}] {reason}",
                      file=sys.stdout if kind == "false" else sys.stderr, flush=True)
        if len(kinds) == count:
            break
    print(f"{len(kinds)} problems, {kinds.count('false')} false, {kinds.count('needless')} needless refusals")
    return kinds


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit("false" in main(int(sys.argv[1]), int(sys.argv[2])))
