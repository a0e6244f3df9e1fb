"""A cluster run's account of itself: its warnings, and its methods paragraph."""

from __future__ import annotations

from collections import Counter

from pwvcore.clustering.shapes import BAND, SHAPE_SAMPLES
from pwvcore.cohort import LEVELS, channel_label
from pwvcore.studies.cluster.result import ClusterResult, ClusterView
from pwvcore.studies.cluster.settings import ClusterSettings
from pwvcore.studies.cluster.text import DAWBER_CLASSES, tiny_note
from pwvcore.words import NOTE, listing

_LEAST_MEAN_SIZE = 5  # subjects per cluster
_DISTANCES = {
    "ddtw": "derivative dynamic time warping of the z-scored pulses (Sakoe-Chiba band of "
    f"{BAND} samples, absolute cost)",
    "handcrafted": "the Euclidean distance between 14 standardised shape features",
    "autoencoder": "the Euclidean distance between the 8 latent values of a convolutional "
    "autoencoder that was trained on them",
}


def run_warnings(settings: ClusterSettings, view: ClusterView) -> tuple[str, ...]:
    result, distinct = view.result, len(view.analysis.partitions)
    warnings = []
    if sampling := _sampling(result):
        warnings.append(NOTE + sampling)
    if settings.k and distinct < settings.k:
        wanted = "Dawber's four templates" if settings.template else f"{settings.k} clusters"
        warnings.append(f"There are too few different pulses ({distinct}) for {wanted}.")
    elif view.partition.k > 1 and len(view.clusters) < _LEAST_MEAN_SIZE * view.partition.k:
        warnings.append(
            "There are fewer than five subjects per cluster, so the clusters may be individuals "
            "rather than kinds of pulse."
        )
    if view.template and not settings.template_pulses:
        warnings.append(_absent_classes(result))
    return tuple(filter(None, [*warnings, tiny_note(view), *_adjusting_warnings(view)]))


def methods_paragraph(settings: ClusterSettings, result: ClusterResult) -> str:
    view = result.view()
    sentences = [
        f"Following Zanelli et al. (Zanelli 2023), {len(result.shapes):,} pulses "
        f"({channel_label(result.channel)}; {LEVELS[result.level].lower()}) of "
        f"{len(view.clusters):,} subjects were normalised to {SHAPE_SAMPLES} samples and 0-1, and "
        f"compared by {_DISTANCES[result.method]}.",
        _approach(settings, result),
        _sampling(result),
    ]
    if view.partition.stability is not None:
        sentences.append(
            "Each cluster's stability is its mean Jaccard index with the most similar cluster of "
            "bootstrap samples of the subjects."
        )
    if view.tested:
        sentences += [_crude_tests(view), _adjusted_tests(view), tiny_note(view)]
    return " ".join(filter(None, sentences))


def _sampling(result: ClusterResult) -> str:
    if len(result.sample) == len(result.shapes):
        return ""
    return (
        f"A random sample of {len(result.sample):,} of the {len(result.shapes):,} pulses was "
        "clustered and mapped. The rest were assigned to their nearest medoid."
    )


def _absent_classes(result: ClusterResult) -> str:
    absent = [
        f"class {grade + 1} ({words})"
        for grade, words in enumerate(DAWBER_CLASSES)
        if grade not in result.classes
    ]
    if not absent:
        return ""
    return f"No pulse here is of Dawber's {listing(absent)}, so the nearest one stands in for it."


def _adjusting_warnings(view: ClusterView) -> list[str]:
    """Adjusters that most variables had to do without, and subjects lost to the others' gaps."""
    adjustments = [view.result.adjustment(d.variable) for d in view.tested]
    if not adjustments:
        return []
    notes = Counter(note for each in adjustments for note in each.notes)
    common = [note for note, count in notes.items() if count >= max(2, len(adjustments) / 2)]
    widest = max(adjustments, key=lambda each: len(each.variables))
    return [*common, widest.gaps_note(view.result.adjusters)]


def _approach(settings: ClusterSettings, result: ClusterResult) -> str:
    if result.template:
        chosen = "chosen by the user" if settings.template_pulses else "chosen automatically"
        return f"Each joined the nearest of four pulses {chosen} to stand for Dawber's classes."
    sentence = f"K-medoids (FasterPAM, seed {settings.seed}) was run with k = {result.k}"
    if settings.k:
        return f"{sentence}."
    return f"{sentence}, the median of the choices by silhouette, inertia and prediction strength."


def _crude_tests(view: ClusterView) -> str:
    if len(view.groups) > len(view.clusters):
        return (
            "Each visit's cluster was paired with that visit's clinical values, and each subject "
            "given a total weight of one. Variables were compared by F tests on ranks or shares, "
            "with errors clustered by subject and Holm's correction over variables."
        )
    return (
        "Clinical variables were compared with each subject counted once, in their most "
        "frequent cluster, by the Kruskal-Wallis or chi-squared test with Holm's correction "
        "over variables, and then by Welch's test with Holm's correction over pairs."
    )


def _adjusted_tests(view: ClusterView) -> str:
    """What was adjusted for: the usual set first, then each variable that had another."""
    result = view.result
    if not result.is_adjusted:
        return "They were not adjusted for any other variable."
    outcomes: dict[str, list[str]] = {}
    for difference in view.tested:
        terms = result.adjustment(difference.variable).methods_words
        outcomes.setdefault(terms, []).append(difference.variable.title)
    usual, *others = sorted(outcomes, key=lambda terms: (-len(outcomes[terms]), -len(terms)))
    exceptions = "".join(f"; {listing(outcomes[terms])} for {terms}" for terms in others)
    return (
        f"The comparisons were then adjusted for {usual}{exceptions}. These are nested F tests on "
        "subjects with complete values, with the larger of the classical and the robust errors "
        "and Holm's correction; a category was tested on the residuals of a logistic model."
    )
