"""A noise study in words: its headline, its cautions and its methods paragraph."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from pwvcore.cohort import channel_label
from pwvcore.modelling.protocol import AGE_SEX, MEAN
from pwvcore.signals.noise import KINDS, REFERENCES
from pwvcore.studies.noise.quality import decibels
from pwvcore.studies.noise.result import (
    CLEAN,
    IN_UNITS,
    NoiseResult,
    Scenario,
    contenders,
    level_label,
)
from pwvcore.studies.noise.settings import RETRAINED, TRAINED_CLEAN, NoiseSettings
from pwvcore.studies.train.text import amount, protocol_text
from pwvcore.words import NOTABLE_LOSS, in_sentence, listing, number

_REGIME_METHODS = {
    RETRAINED: "selected, tuned and fitted afresh at each level",
    TRAINED_CLEAN: "trained on the clean signals and tested on the noisy ones",
}


def headline(result: NoiseResult) -> str:
    """The finding, then the figures of the single model that holds up best."""
    view, *others = result.views()
    key, curves, metric = result.most_robust(view), result.curves(view), result.main_metric
    own = curves[curves["key"] == key]
    clean, last = own.iloc[0], own.iloc[-1]
    is_ratio, metric_name = metric not in IN_UNITS, result.metrics[metric]

    start = number(clean[metric], ratio=True) if is_ratio else amount(clean[metric], result.target)
    no_skill = number(curves.loc[curves["key"] == MEAN.key, metric].iloc[-1], ratio=is_ratio)
    is_better = last[result.verdicts(metric).beats_mean]
    verdict = "against" if is_better else "which is not clearly better than"
    against = f"{verdict} {no_skill} for {result.no_skill}"
    source, model = result.labels[key]
    score = f"The {metric_name}"
    if contenders(curves)["key"].nunique() > 1:
        leads = "does best" if len(own) == 1 else "holds up best"
        score = f"{model} on the {source} features {leads}: its {metric_name}"
    if len(own) == 1:
        return f"{finding(result)} {score} is {start}, {against}."

    if last["subjects"] < (1 - NOTABLE_LOSS) * clean["subjects"]:
        against += f", in the {last['subjects']:,} of {clean['subjects']:,} subjects left"
    sentences = [
        finding(result),
        f"{score} goes from {start} as recorded to {number(last[metric], ratio=is_ratio)} at an "
        f"SNR of {last['level']} ({result.reference} reference), {against}.",
    ]
    if view.regime == TRAINED_CLEAN:
        sentences.append("The models were trained without added noise.")
    elif (deployed := Scenario(view.channel, view.noise, TRAINED_CLEAN)) in others:
        there = number(result.ranking(deployed, metric).at[key, last["level"]], ratio=is_ratio)
        sentences.append(f"If it is trained without added noise, that becomes {there}.")
    return " ".join(sentences)


def finding(result: NoiseResult) -> str:
    """Down to which level the pulse is of use, by the model that was not picked on its score."""
    view = result.views()[0]
    levels = result.curves(view)["level"].unique()
    down_to = result.ranking(view, result.main_metric).at[result.featured, "down_to"]
    source = "The pulse with a clean ECG" if result.uses_ecg else "The pulse"
    verb, aim = "detect" if result.detection else "predict", result.aim.phrase
    noise = KINDS[view.noise].lower()
    if not down_to:
        return f"{source} is not shown to {verb} {aim}, even without added noise."
    no_skill = "chance" if result.detection else "guessing the mean"
    claim = f"{source} {verb}s {aim} better than {no_skill}"
    if len(levels) == 1:
        return f"{claim}, without added noise."
    if down_to == CLEAN:
        return f"{claim} as recorded, but not clearly with {noise} at {levels[1]}."
    if down_to == levels[-1]:
        return f"{claim} at every level of {noise} tried, down to {down_to}."
    return f"{claim} with {noise} down to {down_to}, but not clearly below."


def about_baseline(result: NoiseResult) -> Iterator[str]:
    """A caution where the pulse beats the mean, and yet age and sex alone do as well."""
    if AGE_SEX.key not in result.labels or result.target.role == "age":
        return
    metric, name = ("auc", "AUC") if result.detection else ("mae", "mean absolute error")
    scores = result.ranking(result.views()[0], metric).drop(columns=["noisy", "down_to"])
    lead = scores.loc[result.featured] - scores.loc[AGE_SEX.key]
    behind = list(lead.index[lead <= 0 if result.detection else lead >= 0])
    if behind:
        where = "at " + listing(behind)
        if CLEAN in behind:
            where = "even as recorded"
        baseline = in_sentence(result.label(AGE_SEX.key))
        yield f"By {name}, the pulse does not beat {baseline} {where}."


def about_quality(result: NoiseResult, view: Scenario, snr: float) -> str:
    """The recordings' own SNR, and what becomes of it when noise is added at ``snr`` (or NaN)."""
    quality = result.quality(view.channel)
    if not quality:
        return (
            "This study has no measured SNR for these recordings. If the Explore page shows none "
            "under Quality, press Process again there; then run the study again."
        )
    own = f"Your recordings have a median SNR of {quality.label}"
    if not quality.is_noiseless:
        low, high = decibels(quality.low).removesuffix(" dB"), decibels(quality.high)
        own += f" (middle half {low} to {high})"
    if pd.isna(snr):
        return f"{own}. That noise is in them already, so none is added here."
    if view.noise != "white":
        return f"{own}, which counts white noise, and not {KINDS[view.noise].lower()}."
    return f"{own}. The added noise brings that to about {decibels(quality.after_adding(snr))}."


def about_losses(result: NoiseResult) -> Iterator[str]:
    """A caution for each channel and kind of noise that cost many subjects, or a whole level."""
    noisy = result.levels[result.levels["snr"].notna()]
    for (channel, kind), levels in noisy.groupby(["channel", "noise"], sort=False):
        where = f"{KINDS[kind]} on {in_sentence(channel_label(channel))}"
        total = int(levels["subjects"].iloc[0] + levels["lost"].iloc[0])
        if len(costly := levels[levels["lost"] > NOTABLE_LOSS * total]):
            losses = listing(f"{r.lost:,} at {level_label(r.snr)}" for r in costly.itertuples())
            yield (
                f"{where} leaves some of the {total:,} subjects without a usable pulse: {losses}. "
                "Scores are of those who remain, who may be the easier ones."
            )
        elif "visits" in levels:
            yield from _about_lost_visits(result, levels, where)
        views = [view for view in result.views() if view[:2] == (channel, kind)]
        scored = set.intersection(*(set(result.curves(view)["snr"]) for view in views))
        if missing := [level_label(snr) for snr in levels["snr"] if snr not in scored]:
            yield f"{where} leaves too few subjects to train or test on at {listing(missing)}."


def _about_lost_visits(result: NoiseResult, levels: pd.DataFrame, where: str) -> Iterator[str]:
    own = result.levels[result.levels["channel"] == levels["channel"].iloc[0]]
    total = own["visits"].iloc[0]
    costly = levels[levels["visits"] < (1 - NOTABLE_LOSS) * total]
    if len(costly):
        losses = listing(
            f"{total - r.visits:,} at {level_label(r.snr)}" for r in costly.itertuples()
        )
        yield (
            f"{where} leaves some of the {total:,} visits without a usable pulse: {losses}. "
            "Scores are of those that remain, which may be the easier ones."
        )


def methods(settings: NoiseSettings, result: NoiseResult) -> str:
    levels = "; ".join(
        f"{listing(f'{snr:g}' for snr in rows['snr'].dropna().unique())} dB for "
        f"{in_sentence(channel_label(channel))}"
        for channel, rows in result.levels.groupby("channel", sort=False)
        if rows["snr"].notna().any()
    )
    kinds = listing(KINDS[kind].lower() for kind in settings.noises)
    apart = ", each on its own" if len(settings.noises) > 1 else ""
    what = f"{result.target.label} was estimated"
    if result.detection:
        what = f"{result.aim.title} was detected"
    sentences = [
        f"{what} from clean recordings and, following Vargas 2023, with {kinds} added to the raw "
        f"samples{apart}.",
        f"The signal-to-noise ratios ({levels or 'none finished'}) compare the noise with "
        f"{REFERENCES[result.reference]}.",
    ]
    if result.qualities:
        own = listing(
            f"{quality.label} for {in_sentence(channel_label(quality.channel))}"
            for quality in result.qualities
        )
        sentences.append(
            f"They leave out the recordings' own noise, whose median SNR against "
            f"{REFERENCES['measured']} was {own}."
        )
    if result.levels["beats"].notna().any():
        sentences.append(
            "Filtering, beat detection and quality checks were redone at each level, and subjects "
            "left without a usable pulse were counted and not scored."
        )
    regimes = ", and also ".join(_REGIME_METHODS[regime] for regime in settings.regimes)
    shares = (
        ", or for sensitivity and specificity from Wilson's formula" if result.detection else ""
    )
    return " ".join(
        [
            *sentences,
            protocol_text(settings),
            f"The division of the subjects was the same at every level. Models were {regimes}.",
            "Scores pool the held-out predictions and count each subject once. Their 95% intervals "
            f"come from 1,000 bootstrap resamples of subjects (seed {settings.seed}){shares}.",
        ]
    )
