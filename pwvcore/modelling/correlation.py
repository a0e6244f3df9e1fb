"""How features go with a clinical variable. Rows are subjects; gaps are left out in pairs."""

import numpy as np
import pandas as pd
from scipy import stats

from pwvcore.cohort import Floats
from pwvcore.modelling.columns import varying

#: Fewer pairs than this give no correlation.
LEAST_PAIRS = 5


def pearson(values: pd.DataFrame, variable: pd.Series) -> pd.Series:
    """Pearson's r of each column; NaN with too few pairs, or where either side is constant."""
    return pd.Series(_columnwise_r(*_paired(values, variable)), index=values.columns)


def correlate(values: pd.DataFrame, target: pd.Series) -> pd.DataFrame:
    """For each column: ``n``, ``r``, its 95% interval ``low`` to ``high``, ``rho``, ``p``, ``q``.

    ``rho`` is Spearman's. ``q`` is p with the Benjamini-Hochberg correction over the columns.
    """
    x, y = _paired(values, target)
    r, n = _columnwise_r(x, y), np.count_nonzero(~np.isnan(x), axis=0)
    rho = _columnwise_r(*(pd.DataFrame(side).rank().to_numpy() for side in (x, y)))
    inside = np.clip(r, -1 + 1e-15, 1 - 1e-15)
    pairs = np.maximum(n, LEAST_PAIRS)
    p = 2 * stats.t.sf(np.abs(inside) * np.sqrt((pairs - 2) / (1 - inside**2)), pairs - 2)
    q, tested = np.full(len(p), np.nan), ~np.isnan(p)
    if tested.any():
        q[tested] = stats.false_discovery_control(p[tested])
    margin = stats.norm.ppf(0.975) / np.sqrt(pairs - 3)
    low, high = (np.tanh(np.arctanh(inside) + side * margin) for side in (-1, 1))
    columns = {"n": n, "r": r, "low": low, "high": high, "rho": rho, "p": p, "q": q}
    return pd.DataFrame(columns, index=values.columns)


def partial_correlation(values: pd.DataFrame, target: pd.Series, given: pd.Series) -> pd.Series:
    """Each column's r with the target, once a straight line in ``given`` is taken out."""
    x, y = _paired(values, target.where(given.notna()))
    z = np.where(np.isnan(x), np.nan, given.to_numpy(dtype=float)[:, None])
    xy, xz, yz = _columnwise_r(x, y), _columnwise_r(x, z), _columnwise_r(y, z)
    left = (1 - xz**2) * (1 - yz**2)
    partial = (xy - xz * yz) / np.sqrt(np.where(left > 1e-12, left, np.nan))
    return pd.Series(np.clip(partial, -1, 1), index=values.columns)


def _paired(values: pd.DataFrame, variable: pd.Series) -> tuple[Floats, Floats]:
    """Two tables of one shape, with gaps in the same places."""
    x, y = values.to_numpy(dtype=float), variable.to_numpy(dtype=float)[:, None]
    gaps = np.isnan(x) | np.isnan(y)
    return np.where(gaps, np.nan, x), np.where(gaps, np.nan, y)


def _columnwise_r(x: Floats, y: Floats) -> Floats:
    n = np.count_nonzero(~np.isnan(x), axis=0)
    defined = (n >= LEAST_PAIRS) & varying(x) & varying(y)
    dx, dy = (
        np.nan_to_num(v - np.nansum(v, axis=0) / np.maximum(n, 1), copy=False) for v in (x, y)
    )
    xy, xx, yy = (np.einsum("ij,ij->j", a, b) for a, b in ((dx, dy), (dx, dx), (dy, dy)))
    return np.clip(xy / np.where(defined, np.sqrt(xx) * np.sqrt(yy), np.nan), -1, 1)
