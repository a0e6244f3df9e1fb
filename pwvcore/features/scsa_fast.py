"""The SCSA features of the default spectrogram from 4 or 7 eigenproblems instead of 500.

Divided by the image's maximum, a line's operator is a fixed kinetic part less a well between 0
and 1/2. The well lowers each free eigenvalue by a multiple of its mean depth, and that multiple
changes slowly: with the frequency for rows, and with s and d (see ``pair_terms``) for columns. So
it is solved at a few nodes and interpolated. Only the number of negative eigenvalues is too
abrupt for that, and it is counted for every line.
"""

import math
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
#: The rows to solve, as fourth roots of their weight, in which the eigenvalues are smoothest. The
#: middle row (0.8415) gives the median. Rough pulses have many wells, whose levels cross.
_SMOOTH_NODES = (0.3, 0.58, 0.8415, 0.975)
_ROUGH_NODES = (0.15, 0.31, 0.49, 0.68, 0.8415, 0.94, 0.995)
_ROUGH_STEP = 0.1  #: the largest d / max(s) of a smooth pulse
#: The degrees of the columns' polynomial in sqrt(s) and sqrt(d / s).
_DEGREES = (13, 7)


@cache
def _row_blend(nodes: tuple[float, ...]) -> Floats:
    """Each row's weights of the nodes, in the polynomial through them."""
    at_rows, at_nodes = (
        chebvander(2 * x - 1, len(nodes) - 1) for x in (ROW_WEIGHTS**0.25, np.array(nodes))
    )
    return np.asarray(at_rows @ np.linalg.inv(at_nodes))


def _wells(sums: Floats, differences: Floats, weights: Floats) -> Floats:
    """Half the image, at the rows with these weights."""
    wells = weights[:, None] * ((sums**2 - differences**2) / 4)
    wells += differences**2 / 4  # in place, as fresh memory costs more here than the arithmetic
    return np.sqrt(wells, out=wells)


def _shifts(wells: Floats, levels: int) -> Floats:
    """How far each well moves the lowest free eigenvalues, for a unit of mean depth."""
    eigenvalues = kernel.lowest_eigenvalues(_KINETIC, _FREE[:levels], wells)
    return (eigenvalues - _FREE[:levels]) / wells.mean(axis=1, keepdims=True)


@cache
def _column_coefficients() -> Floats:
    x, y = (grid.ravel() for grid in np.meshgrid(*(chebpts1(n + 1) for n in _DEGREES)))
    sums = ((x + 1) / 2) ** 2
    wells = _wells(sums, sums * ((y + 1) / 2) ** 2, ROW_WEIGHTS).T.copy()
    return np.linalg.solve(chebvander2d(x, y, _DEGREES), _shifts(wells, len(_FREE))).astype(float)


def _spectra(sums: Floats, differences: Floats) -> tuple[Floats, Floats]:
    """The rows' and the columns' magnitudes, for an image whose maximum is 1."""
    wells = _wells(sums, differences, ROW_WEIGHTS)
    rows, columns = np.zeros((2, _SIZE, len(_FREE)))

    counts = kernel.count_negative(wells.T.copy(), ZERO)
    levels = math.ceil(counts.max() / kernel.LANES) * kernel.LANES
    nodes = _ROUGH_NODES if differences.max() > _ROUGH_STEP else _SMOOTH_NODES
    shifts = _shifts(_wells(sums, differences, np.array(nodes) ** 4), levels)
    weights = _row_blend(nodes) * wells.mean(axis=1)[:, None]
    kernel.blend_spectra(weights, shifts, _FREE, counts, rows)

    counts = kernel.count_negative(wells, ZERO)
    ratios = np.divide(differences, sums, out=np.zeros(_SIZE), where=sums > 0)
    basis = chebvander2d(2 * np.sqrt(sums) - 1, 2 * np.sqrt(ratios) - 1, _DEGREES)
    weights = np.ascontiguousarray(basis * wells.mean(axis=0)[:, None])
    kernel.blend_spectra(weights, _column_coefficients(), _FREE, counts, columns)
    return rows, columns


def fast_scsa(sums: Floats, differences: Floats) -> Floats:
    """One pulse's 36 features, from its ``pair_terms``.

    Parameters
    ----------
    sums, differences : ndarray, shape (250,)

    Returns
    -------
    ndarray, shape (36,)
    """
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
