"""The SCSA features of the default spectrogram from five eigenproblems instead of 500.

Divided by the image's maximum, a line's operator is a fixed kinetic part less a well between 0
and 1/2. The well lowers each free eigenvalue by a multiple of its mean depth, and that multiple
changes slowly: with the frequency for rows, and with s and d (see ``pair_terms``) for columns. So
it is solved at a few nodes and interpolated. Only the number of negative eigenvalues is too
abrupt for that, and it is counted for every line.
"""

from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander, chebvander2d

from pwvcore.cohort import Floats
from pwvcore.features import scsa_kernel as kernel
from pwvcore.features.scsa_direct import ZERO, second_derivative
from pwvcore.features.spectrogram import ROW_WEIGHTS

_SIZE = len(ROW_WEIGHTS)
_KINETIC = -second_derivative(_SIZE) / np.pi**2
#: The free eigenvalues, up to a little past the last that the deepest well can make negative.
_FREE = np.sort((2 * np.fft.fftfreq(_SIZE)) ** 2)[:192]
#: The rows to solve, as fourth roots of their weight, in which the eigenvalues are smoothest.
_ROW_NODES = np.array([0.25, 0.48, 0.7, 0.88, 0.985])
_ROW_BLEND = chebvander(2 * ROW_WEIGHTS**0.25 - 1, len(_ROW_NODES) - 1) @ np.linalg.inv(
    chebvander(2 * _ROW_NODES - 1, len(_ROW_NODES) - 1)
)
#: The degrees of the columns' polynomial in sqrt(s) and sqrt(d / s).
_DEGREES = (9, 7)


def _wells(sums: Floats, differences: Floats, weights: Floats) -> Floats:
    """Half the image, at the rows with these weights."""
    return np.sqrt(weights[:, None] * ((sums**2 - differences**2) / 4) + differences**2 / 4)


def _shifts(wells: Floats, levels: int) -> Floats:
    """How far each well moves the lowest free eigenvalues, for a unit of mean depth."""
    eigenvalues = kernel.lowest_eigenvalues(_KINETIC, _FREE[:levels], wells)
    return (eigenvalues - _FREE[:levels]) / wells.mean(axis=1, keepdims=True)


@cache
def _column_coefficients() -> Floats:
    x, y = (grid.ravel() for grid in np.meshgrid(*(chebpts1(n + 1) for n in _DEGREES)))
    sums = ((x + 1) / 2) ** 2
    wells = _wells(sums, sums * ((y + 1) / 2) ** 2, ROW_WEIGHTS).T.copy()
    return np.linalg.solve(chebvander2d(x, y, _DEGREES), _shifts(wells, len(_FREE)))


def _spectra(sums: Floats, differences: Floats) -> tuple[Floats, Floats]:
    """The rows' and the columns' magnitudes, for an image whose maximum is 1."""
    wells = _wells(sums, differences, ROW_WEIGHTS)
    rows, columns = np.zeros((2, _SIZE, len(_FREE)))

    counts = kernel.count_negative(wells.T.copy(), ZERO)
    levels = -(-int(counts.max()) // kernel.LANES) * kernel.LANES
    shifts = _shifts(_wells(sums, differences, _ROW_NODES**4), levels)
    kernel.blend_spectra(_ROW_BLEND * wells.mean(axis=1)[:, None], shifts, _FREE, counts, rows)

    counts = kernel.count_negative(wells, ZERO)
    ratios = np.divide(differences, sums, out=np.zeros(_SIZE), where=sums > 0)
    basis = chebvander2d(2 * np.sqrt(sums) - 1, 2 * np.sqrt(ratios) - 1, _DEGREES)
    weights = np.ascontiguousarray(basis * wells.mean(axis=0)[:, None])
    kernel.blend_spectra(weights, _column_coefficients(), _FREE, counts, columns)
    return rows, columns


def fast_scsa(sums: Floats, differences: Floats) -> Floats:
    """One pulse's 36 features, from its ``pair_terms``."""
    peak = sums.max()
    h = np.sqrt(peak) / np.pi
    rows, columns = _spectra(sums / peak, differences / peak)
    values = []
    for k in (rows, columns, rows + columns):
        count, first, second, third, seventh = kernel.line_sums(k)
        leading = k[:, :3].mean(axis=0) * peak
        values += [
            first.mean() * peak / _SIZE,
            np.sqrt(second / _SIZE - (first / _SIZE) ** 2).mean() * peak,
            4 * h * first.mean() * peak,
            16 * h / 3 * third.mean() * peak**3,
            256 * h / 7 * seventh.mean() * peak**7,
            leading[0],
            count.mean(),
            *leading**2,
            leading[0] / h,
            np.median(k[:, 0]) * peak / h,
        ]
    return np.array(values)
