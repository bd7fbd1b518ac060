"""eiv_quasars: a regression corrected for the known measurement errors of its regressors (Fuller's estimator).

Source: data/SDSS_QSO.tab.gz of the R package astrodatR 0.1 (Eric Feigelson), github.com/cran/astrodatR, commit
c8a27459: the 77 429 quasars of the Sloan Digital Sky Survey's fifth release (Schneider et al., Astron. J. 134, 2007).
Licence: GPL (the package). Raw size: 2.8 MB with gzip.

Construction. Keep, in the file's order, the quasars whose five magnitudes are positive and whose five standard errors
lie strictly between 0 and 0.2. The i magnitude is regressed on the u, g, r and z magnitudes, with coefficients that are
piecewise linear in redshift. The 200 knots are the redshift's quantiles at 0, 1/199, ..., 1 (numpy's linear rule); h is
the row of the 200 hat functions at a quasar's redshift. Unknown 5k + j is coefficient j at knot k.
  A1: one row for each quasar, kron(h, [1, u - 19, g - 19, r - 19, z - 19]); b1 = i - 19.
  A2: for each band j = 1..4 (u, g, r, z), one row for each quasar, its standard error times kron(h, e_j); b2 = 0.
So A2'A2 is the expected contribution of the measurement errors to A1'A1. A2 has more rows than A1.
"""
import numpy as np
import scipy.sparse as sp

from common import RAW, Array, Sparse, block_matrix, save

KNOTS = 200

table = np.loadtxt(RAW / "SDSS_QSO.tab.gz", skiprows=1, usecols=range(1, 12))
table = table[(table[:, 1:] > 0).all(axis=1) & (table[:, 2::2] < 0.2).all(axis=1)]
redshift, magnitudes, errors = table[:, 0], table[:, 1::2] - 19, table[:, 2::2]
knots = np.quantile(redshift, np.linspace(0, 1, KNOTS))
left = np.minimum(np.searchsorted(knots, redshift, side="right") - 1, KNOTS - 2)
part = ((redshift - knots[left]) / np.diff(knots)[left])[:, None]


def spread(rows: Array) -> Sparse:
    return block_matrix(np.hstack([(1 - part) * rows, part * rows])[:, None, :], 5 * left, 5 * KNOTS)


bands = [0, 1, 2, 4]
A1 = spread(np.c_[np.ones(len(table)), magnitudes[:, bands]])
A2 = sp.vstack([spread(np.outer(errors[:, band], np.eye(5)[1 + j])) for j, band in enumerate(bands)])
save("eiv_quasars", A1, magnitudes[:, 3], A2, np.zeros(A2.shape[0]))
