"""grid_baja: a minimum-curvature grid of the sea floor off Baja California, from ships' soundings.

Source: data/baja-bathymetry.csv.xz of github.com/fatiando/verde, commit 3436004c (Leonardo Uieda and the Verde
developers): the 82 970 soundings of tut_ship.xyz in the GMT tutorial (Paul Wessel, Walter Smith).
Licence: the repository's is BSD-3-Clause; it states none for the data. Raw size: 0.48 MB with xz.

Construction. Node (r, c), from 0, lies at latitude 20 + r / 100 and longitude 245 + c / 100; there are 1001 by 972,
numbered row by row. Rows of A:
  1. for each sounding, in the file's order, bilinear interpolation from its cell's corners; b is its bathymetry in m;
  2. 0.5 times: the second differences (1, -2, 1) along r, those along c, and sqrt(2) times the mixed differences
     (1, -1; -1, 1), wherever they fit; b = 0.
The land has no soundings, so the problem is ill-conditioned.
"""
import numpy as np
import scipy.sparse as sp

from common import RAW, save, selection, thin_plate

ROWS, COLUMNS = 1001, 972

longitude, latitude, depth = np.loadtxt(RAW / "baja-bathymetry.csv.xz", delimiter=",", skiprows=1).T
# The file has five decimals, so integers place each sounding exactly.
r, up = np.divmod(np.rint((latitude - 20) * 1e5).astype(int), 1000)
c, right = np.divmod(np.rint((longitude - 245) * 1e5).astype(int), 1000)
data = sum(sp.diags(u * v / 1e6) @ selection((r + i) * COLUMNS + c + j, ROWS * COLUMNS)
           for i, u in enumerate([1000 - up, up]) for j, v in enumerate([1000 - right, right]))
bending = 0.5 * thin_plate(ROWS, COLUMNS)
save("grid_baja", sp.vstack([data, bending]), np.r_[depth, np.zeros(bending.shape[0])])
