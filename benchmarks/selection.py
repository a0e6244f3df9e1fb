"""CFS, RReliefF and LASSO on 50,000 beats of 300 features, beside scikit-learn's LASSO path.

Run: python benchmarks/selection.py
"""

import time

import numpy as np
from sklearn.linear_model import lasso_path

from pwvcore.modelling.selection import make_selector

BEATS, SUBJECTS, FEATURES, CAUSES = 50_000, 1000, 300, 5


def main() -> None:
    rng = np.random.default_rng(0)
    subjects = np.sort(rng.integers(SUBJECTS, size=BEATS))
    traits = rng.normal(size=(SUBJECTS, 30)) @ rng.normal(size=(30, FEATURES)) / np.sqrt(30)
    X = (traits + rng.normal(size=traits.shape))[subjects] + rng.normal(size=(BEATS, FEATURES))
    y = X[:, :CAUSES].sum(axis=1) + rng.normal(size=BEATS)
    gappy = np.where(rng.random(X.shape) < 0.02, np.nan, X)

    seconds = {}
    for key in ("cfs", "rrelieff", "lasso"):
        start = time.perf_counter()
        ranking = make_selector(key).fit(gappy, y, groups=subjects).ranking_
        seconds[key] = time.perf_counter() - start
        found = np.sum(ranking < CAUSES)
        print(f"{key}: {seconds[key]:.1f} s, {found} of {CAUSES} planted features in the top 20")
    print(f"All three: {sum(seconds.values()):.1f} s (aim: under 60 s)")

    start = time.perf_counter()
    lasso_path(X, y)
    peer = time.perf_counter() - start
    print(f"scikit-learn's lasso_path, given no gaps: {peer:.1f} s")
    print(f"Our LASSO, with imputing and scaling, takes {seconds['lasso'] / peer:.1f} times that")


if __name__ == "__main__":
    main()
