"""hinf_ecg: the indefinite problem of H-infinity smoothing, for taking the baseline wander out of an electrocardiogram.

Source: scipy/misc/ecg.dat in Debian 12's python3-scipy 1.10.1: five minutes at 360 Hz of record 208 of the MIT-BIH
Arrhythmia Database (George Moody, Roger Mark; PhysioNet, doi:10.13026/C2F305). Licence: shipped in SciPy
(BSD-3-Clause). Raw size: 0.12 MB, compressed.

Construction. y = (ecg - 1024) / 200, in mV, t = 0..107999. Unknowns 2t and 2t + 1 are the heart's signal s[t] and the
baseline d[t]. Rows of A1, each kind for all its t in turn, with s = 0 before the start:
  1. 50 * (s[t] + d[t]); b1 = 50 * y[t];
  2. 25 * (s[t] - 1.7 s[t-1] + 0.75 s[t-2]); b1 = 0;
  3. 200 * (d[t+1] - d[t]); b1 = 0.
Row t of A2 is s[t] / gamma, and b2 = e[t] / gamma, where e is a causal estimate of s: y less the mean of its latest 360
samples (of all so far, in the first second). The solution is the worst-case trajectory for that estimate (Hassibi,
Sayed and Kailath, IEEE Trans. Automat. Control 41, 1996). gamma is 1.05 times the least value for which A1'A1 - A2'A2
is positive definite, found by bisection, and is rounded to three decimals.
"""
import numpy as np
import scipy.linalg
import scipy.sparse as sp

from common import RAW, save, selection

y = (np.load(RAW / "ecg.dat")["ecg"].astype(int) - 1024) / 200
size = len(y)
signal, baseline = (selection(2 * np.arange(size) + k, 2 * size) for k in (0, 1))
dynamics = sp.diags([25, -42.5, 18.75], [0, -1, -2], shape=(size, size))
A1 = sp.vstack([50 * (signal + baseline), dynamics @ signal, 200 * (baseline[1:] - baseline[:-1])]).tocsr()
normal = A1.T @ A1
low, high = 0.0, 100.0
for _ in range(40):
    middle = (low + high) / 2
    band = np.array([np.r_[normal.diagonal(k), np.zeros(k)] for k in range(5)])
    band[0, ::2] -= middle**-2
    try:
        scipy.linalg.cholesky_banded(band, lower=True)
        high = middle
    except np.linalg.LinAlgError:
        low = middle
gamma = round(1.05 * high, 3)
estimate = y - np.convolve(y, np.ones(360))[:size] / np.minimum(np.arange(size) + 1, 360)
save("hinf_ecg", A1, np.r_[50 * y, np.zeros(2 * size - 1)], signal / gamma, estimate / gamma)
