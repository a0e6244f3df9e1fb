"""A feature study in plain words: its headline and its methods paragraph."""

from __future__ import annotations

import pandas as pd

from pwvcore.cohort import channel_label
from pwvcore.features import family_label
from pwvcore.studies.features.result import FALSE_DISCOVERY_RATE, TOP, FeatureResult
from pwvcore.studies.features.settings import FeatureSettings
from pwvcore.words import counted, number, span


def headline(result: FeatureResult) -> str:
    """The finding, then its figures and how many other features go with the target."""
    features, adjustment = result.features, result.adjustment
    if result.target is None or features["adjusted_q"].isna().all():
        return finding(result)
    related = (features["adjusted_q"] < FALSE_DISCOVERY_RATE).sum()
    crude = (features["q"] < FALSE_DISCOVERY_RATE).sum()
    if not related:
        people = counted(features["adjusted_n"].max(), "subject")
        before = f" Before adjustment, {crude:,} did." if adjustment and crude else ""
        return f"{finding(result)} This is from {people}.{before}"
    best = features.loc[result.leading]
    size, before = f"r is {number(best['r'], ratio=True)}", ""
    if adjustment:
        size = f"the effect is {effect_words(result, best)}"
        before = f", and {crude:,} do before adjustment"
    return (
        f"{finding(result)} In {counted(best['adjusted_n'], 'subject')}, {size}. Of "
        f"{counted(len(features), 'feature')}, {related:,} go with it beyond chance{before}."
    )


def finding(result: FeatureResult) -> str:
    """Which feature goes with the target after adjustment, if any does."""
    features, target, adjustment = result.features, result.target, result.adjustment
    count = counted(len(features), "feature")
    if target is None:
        people = counted(result.subjects, "subject")
        return f"{count} of {people} were measured. There is no variable to relate them to."
    name = result.target_label if result.categories else target.phrase
    if features["r"].isna().all():
        return f"Too few subjects have a value of {name} to relate {count} to it."
    if features["adjusted_q"].isna().all():
        return (
            f"Too few subjects have a value of {name} to adjust for {adjustment.words}, so only "
            "crude results are given."
        )
    after = f", after adjustment for {adjustment.words}" if adjustment else ""
    best = features.loc[result.leading]
    if not best["adjusted_q"] < FALSE_DISCOVERY_RATE:
        return f"None of {count} goes with {name} more closely than chance would{after}."
    title = result.target_label if result.categories else target.title
    if result.is_common[result.leading]:
        among = "" if result.leading == features.index[0] else " among the widely measured features"
        return f"{title} goes most closely with “{best['name']}”{among}{after}."
    measured = f"{best['adjusted_n']:,} of {counted(features['adjusted_n'].max(), 'subject')}"
    return f"{title} goes with “{best['name']}”{after}, but only {measured} have that feature."


def effect_words(result: FeatureResult, feature: pd.Series) -> str:
    """One feature's adjusted effect: "0.52 m/s per SD of the feature (95% CI 0.31 to 0.73)"."""
    scale, unit = 1, result.target.unit if result.target else ""
    if result.categories:
        scale, unit = 100, "percentage points"
    effect, low, high = (scale * feature[f"adjusted_{key}"] for key in ("effect", "low", "high"))
    size = f"{number(effect)} {unit}".strip()
    return f"{size} per SD of the feature (95% CI {span(low, high)})"


def methods_paragraph(settings: FeatureSettings, result: FeatureResult) -> str:
    basis = {
        "subject": "on each subject's averaged pulse",
        "visit": f"on the averaged pulses of {result.rows:,} visits, each paired with that visit's "
        "clinical values and weighted so that every subject counted once",
        "recording": f"on {result.rows:,} recordings, and averaged by subject",
        "beat": f"on {result.rows:,} beats, and averaged by subject",
    }[settings.level]
    sentences = [
        f"{len(result.features):,} features ({family_label(settings.family_set)}) were computed "
        f"from the {channel_label(settings.channel or '')} of {result.subjects:,} subjects, "
        f"{basis}."
    ]
    if result.target:
        sentences.append(
            f"Each was correlated with {result.target_label} across subjects (Pearson and "
            "Spearman), with Benjamini-Hochberg correction at a false discovery rate of "
            f"{FALSE_DISCOVERY_RATE:.0%}."
        )
        sentences.append(_adjusting(settings, result))
    if selectors := list(result.chosen()):
        sentences.append(
            f"The top {TOP} features of {', '.join(selectors)} were compared (Attivissimo 2023), "
            "with missing values replaced by the median."
        )
    if result.repeats:
        sentences.append(
            f"Repeatability between {result.repeats} was measured in {result.repeated_subjects:,} "
            "subjects as the root-mean-square within-subject coefficient of variation "
            "(Hellqvist 2024), ICC(1,1) with its 95% interval, and the smallest detectable "
            f"change. {result.repeats_note}".strip()
        )
    return " ".join([*sentences, "No subject was held out, so these results are descriptive."])


def _adjusting(settings: FeatureSettings, result: FeatureResult) -> str:
    if not result.adjustment:
        return "The associations were not adjusted for any other variable."
    errors = "robust errors clustered by subject" if settings.level == "visit" else "HC3 errors"
    sentence = (
        "The target was then regressed on each feature, adjusted for "
        f"{result.adjustment.methods_words}, in the subjects with complete values, with the "
        f"larger of classical and {errors} and the same correction."
    )
    if result.categories:
        sentence += (
            " Effects are differences in share, from the residuals of a logistic model of the "
            "adjusters."
        )
    return sentence
