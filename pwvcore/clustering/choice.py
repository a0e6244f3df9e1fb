"""Which number of clusters to recommend, and why."""

from dataclasses import dataclass

import numpy as np

from pwvcore.cohort import Floats

BASELINE_K = 4  #: as many as Dawber has classes
MOST_CLUSTERS = 15
#: Tibshirani and Walther's bar for a clustering that another sample would reproduce.
REPRODUCIBLE = 0.8
#: Kaufman and Rousseeuw read a mean silhouette under this as no substantial structure.
WEAK_SILHOUETTE = 0.25
#: A cluster whose bootstrap stability is under this would often not be found again.
STABLE = 0.75


@dataclass(frozen=True, kw_only=True)
class Recommendation:
    """The recommended k, and the k that each criterion favours, where it could be computed."""

    k: int
    reason: str
    silhouette: int | None = None
    elbow: int | None = None
    strength: int | None = None


def recommend_k(silhouette: Floats, inertia: Floats, strength: Floats) -> Recommendation:
    """The number of clusters to recommend: the middle one of three criteria's votes.

    Parameters
    ----------
    silhouette, inertia, strength : ndarray, shape (ks,)
        The scores for k = 1, 2, and so on.

    Returns
    -------
    Recommendation
    """
    if len(inertia) < 2:
        return Recommendation(k=1, reason="There is only one pulse shape, so one cluster.")
    widest = _best_k(silhouette)
    clauses = [f"the silhouette is highest at {widest} ({silhouette[widest - 1]:.2f})"]
    elbow = stable = None
    if len(inertia) > 2:
        elbow = _best_k(np.linspace(inertia[0], inertia[-1], len(inertia)) - inertia)
        clauses.append(f"the inertia bends at {elbow}")
    if np.isfinite(strength[1:]).any():
        passing = np.flatnonzero(strength[1:] >= REPRODUCIBLE) + 2
        stable = int(passing[-1]) if len(passing) else _best_k(strength)
        score = f"prediction strength {strength[stable - 1]:.2f}"
        clauses.append(
            f"{stable} is the most that one half of the subjects reproduces in the other ({score})"
            if len(passing)
            else f"no number is well reproduced between halves of the subjects, {stable} coming "
            f"closest ({score}, against a bar of {REPRODUCIBLE})"
        )
    votes = sorted(vote for vote in (widest, elbow, stable) if vote)
    k = votes[(len(votes) - 1) // 2]
    rule = {2: ", the smaller of two votes", 3: ", the middle of three votes"}
    how = rule[len(votes)] if votes[0] != votes[-1] else ""
    reason = f"{k} clusters are recommended{how}: {'; '.join(clauses)}."
    if silhouette[k - 1] < WEAK_SILHOUETTE:
        reason += (
            " The silhouette is low: the shapes form a continuum, which the clusters only slice."
        )
    return Recommendation(k=k, reason=reason, silhouette=widest, elbow=elbow, strength=stable)


def _best_k(scores: Floats) -> int:
    """The k of the highest score, leaving out k = 1."""
    return int(np.nanargmax(scores[1:])) + 2
