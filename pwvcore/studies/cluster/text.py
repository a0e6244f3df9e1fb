"""Clusters in plain words, made from their numbers."""

from __future__ import annotations

from collections import Counter

import numpy as np
import pandas as pd

from pwvcore.clinical import Variable
from pwvcore.clustering.choice import STABLE, WEAK_SILHOUETTE
from pwvcore.clustering.shapes import SHAPE_SAMPLES
from pwvcore.statistics.groups import BLANK, SIGNIFICANT, Difference
from pwvcore.studies.cluster.result import ClusterView
from pwvcore.words import counted, format_p, listing

DAWBER_CLASSES = (
    "a distinct notch",
    "a level shoulder",
    "only a bend in the downstroke",
    "no dicrotic notch",
)
_STANDS_OUT = 0.3  # standard deviations between a cluster's mean and the rest's
_WELL_SEPARATED = 0.5  # the silhouette
_LEAST_SUBJECTS = 3
_MOST_TRAITS = 2
_MOST_NAMES = 3
_MORE_AND_LESS = {
    "age": ("are older", "are younger"),
    "height": ("are taller", "are shorter"),
    "weight": ("are heavier", "are lighter"),
}


def headline(view: ClusterView) -> str:
    """The finding, then how many were clustered and the figures of the clearest difference."""
    result = view.result
    sentences, people = [finding(view)], counted(len(view.clusters), "subject")
    if result.level != "subject":
        people = f"{len(result.shapes):,} pulses of {people}"
    if view.partition.k == 1 or not view.significant:
        return f"{sentences[0]} This is from {people}."
    first, *others = view.significant
    sentences.append(f"In {people}, {_size_and_p(view, first)}.")
    if others:
        sentences.append(f"They also differ in {_some([_name(d.variable) for d in others])}.")
    return " ".join(sentences)


def finding(view: ClusterView) -> str:
    """What the clusters are, and what they differ in after adjustment."""
    result, k = view.result, view.partition.k
    if k == 1:
        one = "There is only one pulse" if len(result.shapes) == 1 else "All pulses have one shape"
        return f"{one}, so there are no clusters to compare."
    groups = "Dawber's four classes" if view.template else f"{k} shape clusters"
    verb = "form a continuum, cut here into" if view.analysis.continuum else "fall into"
    start = f"The pulses {verb} {groups}"
    if not result.clinical.variables:
        return f"{start}; add a clinical table to see who is in each."
    if not view.tested:
        return f"{start}, with too few clinical values to compare them."
    if all(np.isnan(d.adjusted_p) for d in view.tested):
        return f"{start}, which cannot be compared after adjustment for {adjusters_words(view)}."
    if not view.significant:
        after = f" after adjustment for {adjusters_words(view)}" if result.is_adjusted else ""
        return f"{start}, which do not differ clearly in any clinical variable{after}."
    return f"{start}, which differ most clearly in {_name(view.significant[0].variable)}."


def adjusters_words(view: ClusterView) -> str:
    """The adjusters that most variables have, in words."""
    counts = Counter(each.words for each in view.result.adjustments.values() if each)
    return max(counts, key=lambda words: (counts[words], len(words)), default="nothing")


def _size_and_p(view: ClusterView, difference: Difference) -> str:
    variable, adjustment = difference.variable, view.result.adjustment(difference.variable)
    p = format_p(difference.adjusted_p)
    if adjustment:
        p += f", adjusted for {adjustment.words}"
    if not variable.numeric:
        return f"that difference has {p}"
    name, levels = "medians", view.medians(variable).drop(view.tiny)
    if adjustment:
        name, levels = "means", view.means(variable, adjusted=True)
    if levels.isna().all():
        return f"that difference has {p}"
    lowest, highest = format_value(levels.min()), _with_unit(levels.max(), variable)
    return f"the clusters' {name} run from {lowest} to {highest} ({p})"


def caveat(view: ClusterView) -> str:
    """How separate and how stable the clusters are; empty if neither is known."""
    sentences, score = [], view.partition.silhouette
    if view.analysis.continuum or score < WEAK_SILHOUETTE:
        verdict = "are slices of a continuum, not separate kinds"
    else:
        verdict = "are well separated" if score > _WELL_SEPARATED else "overlap at their edges"
    if not np.isnan(score):
        sentences.append(f"The clusters {verdict} (silhouette {score:.2f}).")
    if unstable := np.flatnonzero(view.stability < STABLE).tolist():
        which = "They" if len(unstable) == view.partition.k else _clusters(unstable)
        sentences.append(
            f"{which} might not be found again in other subjects (stability under {STABLE})."
        )
    return " ".join(sentences)


def tests_note(view: ClusterView) -> str:
    """How to read the clinical tests, and which differences the adjusters account for."""
    sentences = []
    lost = [_name(d.variable) for d in view.tested if d.p < SIGNIFICANT <= d.adjusted_p]
    if lost:
        sentences.append(f"The clusters differ in {_some(lost)} only before adjustment.")
    if view.result.is_adjusted:
        sentences.append(f"Adjusted results compare subjects of the same {adjusters_words(view)}.")
    sentences.append("Each subject counts once, and p is corrected for the number of variables.")
    return " ".join(filter(None, [*sentences, tiny_note(view)]))


def tiny_note(view: ClusterView) -> str:
    """Which clusters the tests leave out; empty if none, or if nothing was tested."""
    if not view.tiny or not view.tested:
        return ""
    has, is_ = ("has", "is") if len(view.tiny) == 1 else ("have", "are")
    return (
        f"{_clusters(view.tiny)} {has} fewer than {view.result.least_tested} subjects, and {is_} "
        "left out of the tests."
    )


def describe_cluster(view: ClusterView, cluster: int) -> str:
    """One sentence: the medoid's shape, and what sets its subjects apart after adjustment."""
    medoid = view.partition.medoids[cluster]
    peak = view.result.shapes[medoid].argmax() / (SHAPE_SAMPLES - 1)
    shape = f"Peaks at {peak:.0%} of the beat"
    if (grade := view.result.classes[medoid]) >= 0:
        shape += f", with {DAWBER_CLASSES[grade]}"
    if not view.tested:
        return f"{shape}."
    if cluster in view.tiny or (view.groups == cluster).sum() < _LEAST_SUBJECTS:
        return f"{shape}; too few subjects to describe."
    traits = [(d.variable, *_trait(view, cluster, d.variable)) for d in view.significant]
    # Recognised variables lead: the others are often the same thing measured another way.
    traits.sort(key=lambda trait: (not trait[0].role, -trait[1]))
    clauses = [text for _, size, text in traits if size >= _STANDS_OUT][:_MOST_TRAITS]
    if not clauses:
        after = " after adjustment" if view.result.is_adjusted else ""
        return f"{shape}; its subjects are much like the rest{after}."
    if all(clause.startswith("have ") for clause in clauses):
        clauses[1:] = [clause.removeprefix("have ") for clause in clauses[1:]]
    return f"{shape}; its subjects {' and '.join(clauses)}."


def describe_selection(subjects: int, differences: list[Difference]) -> str:
    """What sets some selected subjects apart from the rest, after adjustment."""
    start = f"The selection holds {counted(subjects, 'subject')}"
    names = [_name(d.variable) for d in differences if d.adjusted_p < SIGNIFICANT]
    if names:
        return f"{start}, who differ from the rest in {_some(names)}."
    if any(np.isfinite(difference.adjusted_p) for difference in differences):
        return f"{start}, who do not differ clearly from the rest in any clinical variable."
    return f"{start}, with too few clinical values on one side to compare them with the rest."


def describe_difference(view: ClusterView, difference: Difference) -> str:
    """Whether the clusters differ in one variable, before and after adjustment."""
    name, adjustment = _name(difference.variable), view.result.adjustment(difference.variable)
    crude = (
        f"{difference.test}, corrected {format_p(difference.p)}, "
        f"{counted(difference.subjects, 'subject')}"
    )

    def verdict(p: float) -> str:
        return "differ" if p < SIGNIFICANT else "do not differ clearly"

    if not adjustment:
        return f"The clusters {verdict(difference.p)} in {name} ({crude})."
    before = f"Before adjustment they {verdict(difference.p)} ({crude})."
    if np.isnan(difference.adjusted_p):
        return f"The clusters cannot be compared in {name} at equal {adjustment.words}. {before}"
    return (
        f"The clusters {verdict(difference.adjusted_p)} in {name} after adjustment for "
        f"{adjustment.words} (corrected {format_p(difference.adjusted_p)}). {before}"
    )


def pulse_labels(origin: pd.DataFrame) -> list[str]:
    """Each pulse in words, such as "Subject 7, recording 7_1, beat 2"."""
    nouns = [str(name) for name in origin.rename(columns={"subject": "Subject"})]
    return [
        ", ".join(f"{noun} {cell}" for noun, cell in zip(nouns, row, strict=True) if cell != "")
        for row in origin.to_numpy(dtype=object)
    ]


def commonest_excess(inside: pd.Series, outside: pd.Series) -> tuple[str, float, float]:
    """The category most over-represented ``inside``, and its share there and ``outside``."""
    shares = pd.concat([s.value_counts(normalize=True) for s in (inside, outside)], axis=1)
    shares = shares.drop(index=BLANK, errors="ignore").sort_index().fillna(0)
    name = (shares.iloc[:, 0] - shares.iloc[:, 1]).idxmax()
    own, others = shares.loc[name]
    return str(name), own, others


def format_value(value: float) -> str:
    """Three significant digits, without an exponent for large numbers."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _trait(view: ClusterView, cluster: int, variable: Variable) -> tuple[float, str]:
    """How far a cluster stands from the rest in one variable, and a clause that says so."""
    size, clause = (_number_trait if variable.numeric else _category_trait)(view, cluster, variable)
    return float(np.nan_to_num(size)), clause


def _number_trait(view: ClusterView, cluster: int, variable: Variable) -> tuple[float, str]:
    found = view.fit(variable)
    if found is None:
        return 0.0, ""
    values, (own_mean, rest_mean) = view.values(variable), found.against_rest(cluster)
    measure, own, rest = "adjusted mean", own_mean, rest_mean
    # An age says who these people are, so it is given as it is.
    if variable.role == "age" or not view.result.adjustment(variable):
        member = view.groups.reindex(values.index) == cluster
        measure, own, rest = "median", values[member].median(), values[~member].median()
    size = (own_mean - rest_mean) / values.std() * np.sign(own - rest)
    usual = f"have higher {_name(variable)}", f"have lower {_name(variable)}"
    more, less = _MORE_AND_LESS.get(variable.role or "", usual)
    numbers = f"{measure} {format_value(own)} against {_with_unit(rest, variable)}"
    return size, f"{more if own > rest else less} ({numbers})"


def _category_trait(view: ClusterView, cluster: int, variable: Variable) -> tuple[float, str]:
    shares = {
        name: np.clip(found.against_rest(cluster), 0, 1)
        for name in sorted(set(view.values(variable).unique()) - {BLANK})
        if (found := view.fit(variable, category=name))
    }
    if not shares:
        return 0.0, ""
    name = max(shares, key=lambda name: np.nan_to_num(shares[name][0] - shares[name][1]))
    own, rest = shares[name]
    # Cohen's h, which is on the scale of a standardised difference.
    size = 2 * (np.arcsin(np.sqrt(own)) - np.arcsin(np.sqrt(rest)))
    what = f"more often have “{name}” for {variable.title}"
    if variable.role == "sex":
        what = "are more often women" if name == "F" else "are more often men"
    measure = "adjusted " if view.result.adjustment(variable) else ""
    return size, f"{what} ({measure}{own:.0%} against {rest:.0%})"


def _clusters(clusters: list[int]) -> str:
    """Some clusters at the start of a sentence: "Clusters 1 and 3"."""
    noun = "Cluster" if len(clusters) == 1 else "Clusters"
    return f"{noun} {listing(str(cluster + 1) for cluster in clusters)}"


def _some(names: list[str]) -> str:
    if len(names) > _MOST_NAMES:
        return listing([*names[:_MOST_NAMES], f"{len(names) - _MOST_NAMES} more"])
    return listing(names)


def _with_unit(value: float, variable: Variable) -> str:
    return f"{format_value(value)} {variable.unit}".strip().replace(" %", "%")


def _name(variable: Variable) -> str:
    """A variable's title inside a sentence. Abbreviations and column codes stay as they are."""
    title = variable.title
    is_phrase = (variable.role or " " in title) and title[1:].islower() and title[1].isalpha()
    return title.lower() if is_phrase else title
