"""tomo_tooth: one slice of a tooth, from a measured synchrotron X-ray sinogram.

Source: source/tomopy/data/tooth.h5 of github.com/tomopy/tomopy, commit 2c94ed18 (UChicago Argonne; Gursoy, De Carlo,
Xiao and Jacobsen, J. Synchrotron Rad. 21, 2014): 181 parallel projections of 640 detector cells.
Licence: the repository's, Argonne's BSD-3-Clause. Raw size: 1.0 MB, compressed. Needs python3-h5py.

Construction. From detector row 0, the sinogram is -log((data - dark) / (white - dark)), with dark and white the means
of their ten frames. Keep cells 104..487, from 0, around the axis of rotation (295.5), and average them in threes:
128 bins. The unknowns are the pixels (r, c) of a 128 by 128 image, row by row, whose centres
(x, y) = (c - 63.5, r - 63.5) lie within 63.5 of the origin. Rows of A:
  1. row 128 a + k is bin k at the file's angle a. A pixel falls at p = 63.5 + x cos(theta) + y sin(theta), rounded to
     four decimals, and gives 1 - frac(p) to bin floor(p) and frac(p) to the next; b is the binned sinogram;
  2. x[q] - x[p] for each pair of adjacent unknowns, down and then across; b = 0.
A'A is nearly full, so the Cholesky factorization is costly although the unknowns are few.
"""
import io

import h5py
import numpy as np
import scipy.sparse as sp

from common import RAW, Sparse, neighbour_differences, save, selection

SIZE, MIDDLE = 128, 63.5

with h5py.File(io.BytesIO((RAW / "tooth.h5").read_bytes())) as file:
    data, dark, white = (file["exchange/" + key][:, 0].astype(float) for key in ("data", "data_dark", "data_white"))
    angles = np.radians(file["exchange/theta"][:].astype(float))
sinogram = -np.log((data - dark.mean(axis=0)) / (white.mean(axis=0) - dark.mean(axis=0)))
sinogram = sinogram[:, 104:488].reshape(len(angles), SIZE, 3).mean(axis=2)
y, x = np.indices((SIZE, SIZE)) - MIDDLE
disc = x**2 + y**2 < MIDDLE**2


def projection(angle: float) -> Sparse:
    place = MIDDLE + x[disc] * np.cos(angle) + y[disc] * np.sin(angle)
    cell, part = np.divmod(np.rint(1e4 * place).astype(int), 10000)
    return (sp.diags((10000 - part) / 1e4) @ selection(cell, SIZE)
            + sp.diags(part / 1e4) @ selection(cell + 1, SIZE)).T


differences = neighbour_differences(disc)
save("tomo_tooth", sp.vstack([*map(projection, angles), differences]),
     np.r_[sinogram.ravel(), np.zeros(differences.shape[0])])
