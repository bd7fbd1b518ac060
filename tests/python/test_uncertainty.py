"""Standard errors and leverages, against statsmodels, dense formulas and fits without a row."""
# mypy: allow-untyped-defs, allow-untyped-calls, no-check-untyped-defs

import pickle

import numpy as np
import pytest
import scipy.sparse

import ibs
from problems import is_close, least_squares, whole_numbers, with_ones

A, B = whole_numbers(40, 3)
W = np.linspace(0.5, 2, 40)
GROUPS = np.arange(40) % 7


@pytest.fixture
def sm():
    return pytest.importorskip("statsmodels.api")


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_matrix])
def test_every_kind_agrees_with_statsmodels(sm, form):
    b = np.column_stack([B, B**2])
    b[1] = np.nan
    fit = ibs.solve(form(A), b, intercept=True, weights=W, remove_rows=[0], drop_missing=True)
    labels = [None, None] + [f"g{group}" for group in GROUPS[2:]]
    cases = [({"kind": f"hc{k}"}, {"cov_type": f"HC{k}"}) for k in range(4)]
    cases += [({}, {}), ({"variance": 2}, {"cov_type": "fixed scale", "cov_kwds": {"scale": 2}}),
              ({"clusters": labels}, {"cov_type": "cluster", "cov_kwds": {"groups": GROUPS[2:]}})]
    for ours, theirs in cases:
        for k in range(2):
            expected = sm.WLS(b[2:, k], with_ones(A)[2:], W[2:]).fit(**theirs)
            assert is_close(fit.standard_errors(**ours)[:, k], expected.bse)
            assert is_close(fit.covariance([3, 1], **ours)[:, :, k], expected.cov_params(column=[3, 1]))


def test_influence_agrees_with_statsmodels(sm):
    fit, expected = ibs.solve(A, B), sm.OLS(B, A).fit().get_influence()
    assert is_close(fit.leverages(), expected.hat_matrix_diag) and fit.leverage_error == 0
    assert is_close(fit.standardized_residuals(), expected.resid_studentized_internal)
    assert is_close(fit.leave_one_out(), expected.resid_press)


@pytest.mark.parametrize("unit", [1, 1 + 2j])
def test_leave_one_out_is_a_fit_without_the_row(unit):
    a, b = (A + (unit - 1) * A[::-1])[:12], (B + (unit - 1) * B[::-1])[:12]
    solver, posed = ibs.Solver(a), {"weights": W[:12], "ridge": 3, "constraints": ([1, 1, 1], 1)}
    fit = solver.solve(b, **posed)
    assert is_close(fit.leave_one_out(), [solver.solve(b, remove_rows=i, **posed).residuals[i] for i in range(12)])


def test_complex_data_follow_the_complex_formulas():
    a, b = A + 1j * A[::-1], B + 1j * B**2
    fit, inverse = ibs.solve(a, b, min_norm=True), np.linalg.pinv(a)
    r, h = b - a @ inverse @ b, np.diag(a @ inverse).real
    variance = np.sum(abs(r)**2) / 37
    assert is_close(fit.leverages(), h) and is_close(fit.standardized_residuals(), r / np.sqrt(variance * (1 - h)))
    assert fit.rank == 3 and is_close(fit.effective_unknowns(), 3.0) and is_close(fit.gcv(), 40 * variance / 37)
    assert is_close(fit.covariance(variance=2), 2 * inverse @ inverse.conj().T)
    sandwich = inverse * abs(r / (1 - h))**2 @ inverse.conj().T
    assert is_close(fit.covariance(kind="hc3"), sandwich)
    assert is_close(fit.standard_errors(kind="hc3"), np.sqrt(np.diag(sandwich).real))


def test_a_slope_beside_collinear_dummies_keeps_its_error():
    a = np.column_stack([A[:, 0], GROUPS[:, None] == np.arange(7)])
    fit = ibs.solve(a, B, intercept=True, min_norm=True)
    assert fit.rank == 8 and list(np.flatnonzero(~fit.undetermined)) == [1]
    variance = np.sum((B - a @ least_squares(a, B))**2) / 32
    errors = fit.standard_errors()
    assert is_close(errors[1], np.sqrt(variance * np.linalg.inv(a.T @ a)[0, 0])) and np.isnan(errors).sum() == 8
    assert np.array_equal(pickle.loads(pickle.dumps(fit)).standard_errors(), errors, equal_nan=True)


def test_a_true_a2_needs_a_variance():
    fit = ibs.solve(A, B, A2=np.eye(3))
    assert is_close(fit.covariance(variance=3), 3 * np.linalg.inv(A.T @ A - np.eye(3)))
    with pytest.raises(ValueError, match="unless the variance is given"):
        fit.standard_errors()


def test_a_pickle_keeps_what_was_computed():
    fit = ibs.solve(A, B, constraints=([1, 1, 0], 0))

    def results(of):
        return [of.multipliers, of.rank, of.leverages(), of.leave_one_out(), of.gcv(), of.covariance([0, 2]),
                of.standard_errors(kind="hc1"), of.standard_errors(clusters=GROUPS)]

    fit.leverages()[:] = 0
    expected, copy = results(fit), pickle.loads(pickle.dumps(fit))
    assert all(map(np.array_equal, results(copy), expected)) and is_close(copy.leverages().sum(), 2.0)
    for other in {"kind": "hc0"}, {"clusters": GROUPS // 2}:
        with pytest.raises(ValueError, match="no solver"):
            copy.standard_errors(**other)


def test_an_estimate_of_leverages_says_so():
    a = scipy.sparse.vstack([scipy.sparse.eye(2000), scipy.sparse.eye(2000), scipy.sparse.eye(1999, 2000, k=1)])
    fit = ibs.solve(a, np.ones(5999), options="-ils_memory 1e-6")
    for result in fit.leverages, fit.gcv:
        with pytest.warns(UserWarning, match="randomized estimate"):
            result()
    with pytest.warns(UserWarning):
        assert fit.leverage_error > 0 and abs(fit.leverages()[1:2000].mean() - 1 / 3) < 0.01


def test_clusters_pair_with_a_frame_by_index(sm):
    pd = pytest.importorskip("pandas")
    d = pd.DataFrame({"x": A[:, 0], "firm": [f"f{group}" for group in GROUPS], "y": B}, index=100 + np.arange(40))
    fit = ibs.solve(d[["x", "firm"]], d.y)
    expected = sm.OLS(B, pd.get_dummies(d[["x", "firm"]], dtype=float)).fit(cov_type="cluster",
                                                                            cov_kwds={"groups": GROUPS})
    assert is_close(fit.to_frame("x", clusters=d.firm).standard_error["x"], expected.bse["x"])
    with pytest.raises(ValueError, match="index of clusters differs"):
        fit.standard_errors("x", clusters=d.firm[::-1])
    with pytest.raises(ValueError, match="no label"):
        fit.standard_errors("x", clusters=[pd.NA, *d.firm[1:]])


@pytest.mark.parametrize("arguments, part", [
    ({"kind": "hc4"}, "kind must be one of"),
    ({"kind": "hc3", "clusters": GROUPS}, "do not go together"),
    ({"kind": "hc1", "variance": 1}, "does not go with"),
    ({"variance": -1}, "at least 0"),
    ({"clusters": GROUPS[1:]}, "clusters has 39 entries"),
    ({"clusters": np.where(GROUPS, GROUPS, np.nan)}, "no label"),
    ({"clusters": np.zeros(40)}, "at least two clusters")])
def test_a_kind_that_has_no_meaning_is_refused(arguments, part):
    with pytest.raises(ValueError, match=part):
        ibs.solve(A, B).standard_errors(**arguments)
