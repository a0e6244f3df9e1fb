"""The registry of feature selectors. A selector's module is imported on first use."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING

from pwvcore.errors import check_choice

if TYPE_CHECKING:
    from pwvcore.modelling.selection.base import RankingSelector

#: Each selector's key and readable name. The module of that key holds the class as ``SELECTOR``.
SELECTORS: Mapping[str, str] = {
    "mrmr": "mRMR",
    "cfs": "CFS",
    "rrelieff": "RReliefF",
    "lasso": "LASSO",
}


def make_selector(key: str, *, n_features: int = 20, seed: int = 0) -> RankingSelector:
    """An unfitted scikit-learn transformer that keeps at most ``n_features`` columns."""
    check_choice("selector", key, SELECTORS)
    selector: type[RankingSelector] = import_module(f"{__name__}.{key}").SELECTOR
    return selector(n_features=n_features, random_state=seed)
