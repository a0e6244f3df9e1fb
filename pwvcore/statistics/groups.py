"""How groups of subjects differ clinically, before and after adjustment.

``groups`` is a whole number for each subject, or for each subject and visit.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pwvcore.clinical import Clinical, Variable
from pwvcore.statistics.adjusted import LEAST_PER_GROUP, count_subjects, groups_p, subject_codes
from pwvcore.statistics.multiple import holm
from pwvcore.statistics.regression import subject_weights

SIGNIFICANT = 0.05
MOST_CATEGORIES = 12
BLANK = "(blank)"
_SIMULATED_TABLES = 9999


@dataclass(frozen=True, kw_only=True)
class Difference:
    """Whether one variable differs between the groups. Numbers are NaN if it was not tested."""

    variable: Variable
    subjects: int  #: how many have a value
    test: str = ""
    statistic: float = np.nan
    p_uncorrected: float = np.nan
    p: float = np.nan  #: Holm-corrected over all the variables tested
    effect: float = np.nan  #: epsilon squared; for categories, Cramér's V squared
    separation: float = np.nan  #: Zanelli's d; numbers only
    #: With the adjusters held equal; the same as the crude ones where there are no adjusters.
    adjusted_p_uncorrected: float = np.nan
    adjusted_p: float = np.nan
    note: str = ""

    def noting(self, note: str) -> "Difference":
        return replace(self, note=f"{self.note}. {note}" if self.note else note)


def compare_groups(
    clinical: Clinical, groups: pd.Series, designs: Mapping[str, pd.DataFrame] | None = None
) -> list[Difference]:
    """Test every variable across the groups.

    Parameters
    ----------
    clinical : Clinical
    groups : Series
    designs : mapping, optional
        By a variable's name, the terms to adjust it for, indexed as ``groups`` is.

    Returns
    -------
    list of Difference
        One per variable, the clearest crude difference first.
    """
    found = []
    for variable in clinical.variables:
        values = known_values(clinical, variable, groups)
        design = (designs or {}).get(variable.name, pd.DataFrame())
        found.append(_adjusted(_crude(variable, values, groups), values, groups, design))
    crude = holm([difference.p_uncorrected for difference in found])
    adjusted = holm([difference.adjusted_p_uncorrected for difference in found])
    found = [
        replace(difference, p=float(p), adjusted_p=float(adjusted_p))
        for difference, p, adjusted_p in zip(found, crude, adjusted, strict=True)
    ]
    return sorted(found, key=lambda d: (np.isnan(d.p), np.nan_to_num(d.p_uncorrected)))


def known_values(clinical: Clinical, variable: Variable, groups: pd.Series) -> pd.Series:
    """A variable's values, indexed as ``groups`` is, without those that are not known."""
    if groups.index.nlevels > 1:
        rows = groups.index.to_frame(index=False)
        values = clinical.at(rows)[variable.name].set_axis(groups.index)
    else:
        values = clinical.table[variable.name].reindex(groups.index)
    if variable.numeric:
        return values[np.isfinite(values.astype(float))].astype(float)
    return with_blank_category(values, variable).dropna().astype(str)


def with_blank_category(values: pd.Series, variable: Variable) -> pd.Series:
    """Text with ``BLANK`` in its gaps if it has one word or nothing, as a diagnosis often does."""
    return values.fillna(BLANK) if values.nunique() == 1 and not variable.role else values


def pairwise_welch(values: pd.Series, groups: pd.Series) -> pd.DataFrame:
    """Welch's test for each pair of groups.

    Parameters
    ----------
    values, groups : Series
        One row per subject.

    Returns
    -------
    DataFrame, one row per pair
        ``first``, ``second``, ``difference`` (second mean less first), ``t``, and ``p`` with
        Holm's correction over the pairs.
    """
    from scipy import stats

    summary = values.groupby(groups.reindex(values.index)).agg(["mean", "std", "count"])
    summary["std"] = summary["std"].where(summary["count"] >= LEAST_PER_GROUP)
    first, second = (summary.iloc[side] for side in np.triu_indices(len(summary), 1))
    t, p = stats.ttest_ind_from_stats(*second.to_numpy().T, *first.to_numpy().T, equal_var=False)
    return pd.DataFrame(
        {
            "first": first.index,
            "second": second.index,
            "difference": second["mean"].to_numpy() - first["mean"].to_numpy(),
            "t": np.where(np.isfinite(t), t, np.nan),
            "p": holm(np.where(np.isfinite(t), p, np.nan)),
        }
    )


def separation(values: pd.Series, groups: pd.Series) -> float:
    """Zanelli's d: the weighted distance between the groups' quantiles.

    Parameters
    ----------
    values : Series
        Numbers, which are scaled to 0-1 here.
    groups : Series

    Returns
    -------
    float
        It shrinks as groups are added, so compare it only between equally many.
    """
    numbers, labels = values.to_numpy(), groups.reindex(values.index).to_numpy()
    names, sizes = np.unique(labels, return_counts=True)
    scaled = (numbers - numbers.min()) / np.ptp(numbers)
    quantiles = np.array([np.quantile(scaled[labels == g], np.linspace(0, 1, 100)) for g in names])
    gaps = np.linalg.norm(quantiles[:, None] - quantiles, axis=2)
    shares = sizes / sizes.sum()
    return float(shares @ gaps @ shares / (len(names) * (len(names) - 1)))


def _crude(variable: Variable, values: pd.Series, groups: pd.Series) -> Difference:
    labels = groups.reindex(values.index)
    known, everyone = count_subjects(values.index), count_subjects(groups.index)
    blank = Difference(variable=variable, subjects=known)
    if known < everyone / 2:
        blank = blank.noting(f"Known for only {known:,} of {everyone:,} subjects")
    sizes = pd.Series(subject_codes(values.index)).groupby(labels.to_numpy()).nunique()
    if (sizes >= LEAST_PER_GROUP).sum() < 2:
        return blank.noting(
            f"Not tested: needs two groups of {LEAST_PER_GROUP} subjects with a value"
        )
    if values.nunique() < 2:
        return blank.noting("Not tested: the same for everyone")
    if not variable.numeric and values.nunique() > MOST_CATEGORIES:
        return blank.noting(f"Not tested: more than {MOST_CATEGORIES} categories")
    if known < len(values):
        return _by_subject(blank, values, labels)
    return (_kruskal_wallis if variable.numeric else _chi_squared)(blank, values, labels)


def _adjusted(
    crude: Difference, values: pd.Series, groups: pd.Series, design: pd.DataFrame
) -> Difference:
    if not crude.test or design.empty:
        return replace(crude, adjusted_p_uncorrected=crude.p_uncorrected)
    p, subjects = groups_p(values, groups, design, numeric=crude.variable.numeric)
    if np.isnan(p):
        return crude.noting(
            "Not adjusted: too few subjects, or the adjusting variables decide the group"
        )
    if subjects < crude.subjects:
        crude = crude.noting(f"Adjusted in {subjects:,} subjects with complete values")
    return replace(crude, adjusted_p_uncorrected=p)


def _kruskal_wallis(blank: Difference, values: pd.Series, labels: pd.Series) -> Difference:
    from scipy import stats

    statistic, p = stats.kruskal(*(own.to_numpy() for _, own in values.groupby(labels.to_numpy())))
    return replace(
        blank,
        test="Kruskal-Wallis",
        statistic=float(statistic),
        p_uncorrected=float(p),
        effect=float(statistic) / (len(values) - 1),
        separation=separation(values, labels),
    )


def _chi_squared(blank: Difference, values: pd.Series, labels: pd.Series) -> Difference:
    from scipy import stats

    counts = stats.contingency.crosstab(labels, pd.factorize(values, sort=True)[0]).count
    statistic, p, _, expected = stats.chi2_contingency(counts, correction=False)
    # Cochran's rule. Sparse tables make the chi-squared curve find differences that are not there,
    # so a p that looks significant is checked by simulation.
    if p < SIGNIFICANT and (expected.min() < 1 or (expected < 5).mean() > 0.2):
        tables = stats.MonteCarloMethod(_SIMULATED_TABLES, rng=np.random.default_rng(0))
        p = stats.chi2_contingency(counts, correction=False, method=tables).pvalue
        blank = blank.noting("Small counts, so p was found by simulation")
    return replace(
        blank,
        test="Chi-squared",
        statistic=float(statistic),
        p_uncorrected=float(p),
        effect=float(statistic / counts.sum() / (min(counts.shape) - 1)),
    )


def _by_subject(blank: Difference, values: pd.Series, labels: pd.Series) -> Difference:
    """The crude test where rows repeat, which the two above would take for different people."""
    numeric = blank.variable.numeric
    outcome = values.rank() if numeric else values
    p, _ = groups_p(outcome, labels, pd.DataFrame(), numeric=numeric)
    if np.isnan(p):
        return blank.noting("Not tested: too few subjects")
    columns = outcome.to_frame() if numeric else pd.get_dummies(values, dtype=float)
    explained = _share_between(columns, labels)
    dimensions = min(labels.nunique(), values.nunique()) - 1
    return replace(
        blank,
        test="F on ranks, by subject" if numeric else "F on shares, by subject",
        p_uncorrected=p,
        effect=float(explained.sum() if numeric else explained @ _rarity(columns) / dimensions),
        separation=separation(values, labels) if numeric else np.nan,
    )


def _share_between(columns: pd.DataFrame, labels: pd.Series) -> np.ndarray:
    """The share of each column's variance that lies between the groups, by subjects' weights."""
    weights = subject_weights(subject_codes(columns.index))
    centred = columns.to_numpy() - np.average(columns, axis=0, weights=weights)
    members = pd.get_dummies(labels, dtype=float).to_numpy().T * weights
    between = ((members @ centred) ** 2 / members.sum(axis=1, keepdims=True)).sum(axis=0)
    return np.asarray(between / (weights @ centred**2))


def _rarity(categories: pd.DataFrame) -> np.ndarray:
    """One less each category's share: the weights that make those shares into Cramér's V²."""
    weights = subject_weights(subject_codes(categories.index))
    return np.asarray(1 - np.average(categories, axis=0, weights=weights))
