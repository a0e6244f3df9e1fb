"""Ways to divide subjects into training and test sets. Nothing else is ever split."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pwvcore.errors import InputError

FEWEST_SUBJECTS = 5
_FEWEST_TO_TRAIN = 3
_MOST_GROUPS = 30


@dataclass(frozen=True, eq=False)
class Split:
    name: str
    train: NDArray[np.object_]  #: subjects
    test: NDArray[np.object_]


def split_subjects(
    subjects: Iterable[str],
    *,
    folds: int = 5,
    holdout: float | None = None,
    twins: Mapping[str, str] | None = None,
    seed: int = 0,
) -> list[Split]:
    """Random folds, or one test set with the fraction ``holdout``. The input's order is ignored.

    Each key of ``twins`` goes wherever its value goes.
    """
    everyone = _distinct(subjects)
    codes, people = pd.factorize(pd.Series([(twins or {}).get(s, s) for s in everyone]))
    total = len(people)
    place = np.random.default_rng(seed).permutation(total)[codes]

    def split(name: str, test: NDArray[np.bool_]) -> Split:
        return Split(name, everyone[~test], everyone[test])

    if holdout is not None:
        if not 0 < holdout < 1:
            raise InputError(f"The holdout is {holdout:g}. Give a fraction between 0 and 1.")
        return _checked([split("Holdout", place < max(2, round(holdout * total)))])
    if not 2 <= folds <= total:
        raise InputError(
            f"{total} subjects cannot be divided into {folds} folds. Choose from 2 to {total}."
        )
    return _checked([split(f"Fold {k + 1}", place % folds == k) for k in range(folds)])


def split_by_group(groups: pd.Series) -> list[Split]:
    """Hold out each group in turn. ``groups`` has each subject's group, indexed by subject."""
    subjects = _distinct(groups.index)
    ordered = groups.loc[subjects]
    names = ordered.sort_values().unique()
    if not 2 <= len(names) <= _MOST_GROUPS:
        raise InputError(
            f"Folds by '{groups.name}' need 2 to {_MOST_GROUPS} groups, and it has {len(names)}. "
            "Choose a variable such as the site or the device."
        )
    members = [(ordered == name).to_numpy() for name in names]
    return _checked(
        [Split(str(n), subjects[~m], subjects[m]) for n, m in zip(names, members, strict=True)]
    )


def fold_numbers(subjects: NDArray[np.object_], folds: int, *, seed: int) -> NDArray[np.intp]:
    """A fold for each row, the same for all of a subject's rows. Fewer folds if subjects are."""
    codes, distinct = pd.factorize(subjects, sort=True)
    return np.random.default_rng(seed).permutation(len(distinct))[codes] % folds


def _distinct(subjects: Iterable[str]) -> NDArray[np.object_]:
    distinct = np.array(sorted(set(subjects)), dtype=object)
    if len(distinct) < FEWEST_SUBJECTS:
        raise InputError(
            f"A model needs at least {FEWEST_SUBJECTS} subjects with a usable pulse and a value "
            f"of the target, and there are {len(distinct)}. Add subjects or widen the subgroup."
        )
    return distinct


def _checked(splits: list[Split]) -> list[Split]:
    for split in splits:
        if len(split.train) < _FEWEST_TO_TRAIN:
            raise InputError(
                f"The split '{split.name}' leaves too few subjects to train on: "
                f"{len(split.train)} of the {_FEWEST_TO_TRAIN} needed. "
                "Use more folds or a smaller holdout."
            )
    return splits
