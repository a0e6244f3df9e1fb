"""Estimates in words: the headline and the methods paragraph."""

from __future__ import annotations

import math
from collections.abc import Iterator

from pwvcore.cohort import channel_label
from pwvcore.modelling.conformal import COVERAGE
from pwvcore.modelling.novelty import FALSE_ALARMS
from pwvcore.studies.estimate.result import (
    FITTED,
    HELD_OUT,
    SIMULATION_BASED,
    EstimateResult,
    ModelCard,
)
from pwvcore.studies.estimate.settings import EstimateSettings
from pwvcore.studies.train.text import amount
from pwvcore.words import NOTE, counted, in_sentence, number, span


def mismatch(trained_on: str, channel: str) -> str:
    learned, given = (in_sentence(channel_label(name)) for name in (trained_on, channel))
    return f"The model learned from {learned}, and this is {given}, whose pulse has another shape."


def describe_model(card: ModelCard) -> str:
    people = counted(card.subjects, "simulated subject" if card.simulated else "subject")
    signals = in_sentence(channel_label(card.channel)) + (" and ECG" if card.uses_ecg else "")
    if card.detects:
        name, score = "AUC", number(card.auc, ratio=True)
    else:
        name, score = "mean error", amount(card.mae, card.target)
    return (
        f"{card.name}, trained on the {signals} of {people}. "
        f"Its {name} in {card.tested:,} held-out subjects was {score}."
    )


def rows_text(result: EstimateResult) -> str:
    """Such as "60 subjects", or "110 visits of 60 subjects"."""
    subjects = counted(result.estimates["subject"].nunique(), "subject")
    if result.unit == "subject":
        return subjects
    return f"{counted(len(result.estimates), result.unit)} of {subjects}"


def percent(probability: float) -> str:
    """A probability that is never rounded to a certainty."""
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"


def headline(result: EstimateResult) -> str:
    card, is_single = result.model, len(result.estimates) == 1
    source = "The model"
    if card.without_reference:
        source = "A simulation-based model, not validated in people,"
    elif card.simulated:
        source = "A model of simulated waves, not validated in people,"
    finding = _detected(result) if card.detects else _estimated(result)
    if card.uses_ecg:
        finding += ", from the pulse and the ECG"
    if is_single:
        familiarity = "The pulse is unlike" if result.outside else "The pulse is like"
    else:
        verb = "is" if result.outside <= 1 else "are"
        flagged = f"{counted(result.outside, 'pulse') if result.outside else 'No pulse'} {verb}"
        familiarity = f"{flagged} unlike"
    sentences = f"{source} {finding}. {familiarity} those that it was trained on."
    return " ".join([sentences, *_agreement(result)]) if card.without_reference else sentences


def _agreement(result: EstimateResult) -> Iterator[str]:
    if check := result.check():
        bias = amount(abs(check.bias), result.model.target, like=check.mae)
        yield (
            f"Against the measurements of {counted(check.subjects, 'subject')}, its mean error is "
            f"{amount(check.mae, result.model.target)}, and it is {bias} too "
            f"{'high' if check.bias > 0 else 'low'} on average."
        )


def _estimated(result: EstimateResult) -> str:
    card, rows = result.model, result.estimates
    value = amount(rows["estimate"].median(), card.target)
    if len(rows) == 1:
        text = f"puts {card.aim.phrase} at {value}"
        interval = f" (90% interval {span(*rows[['low', 'high']].iloc[0])})"
    else:
        text = f"puts {card.aim.phrase} at a median of {value} in {rows_text(result)}"
        each = "typically" if card.adapts else "each"
        interval = f", {each} ± {number(result.half_width)} (90% interval)"
    return text + interval if math.isfinite(card.half_width) else text


def _detected(result: EstimateResult) -> str:
    condition, rows = result.model.aim.phrase, result.estimates
    if len(rows) > 1:
        return f"is positive for {condition} in {rows['positive'].sum():,} of {rows_text(result)}"
    row = rows.iloc[0]
    call = "positive" if row["positive"] else "negative"
    return (
        f"gives {condition} a probability of {percent(row['estimate'])}, which is {call} at its "
        f"cut-off of {percent(row['cutoff'])}"
    )


def about_training_subjects(result: EstimateResult) -> Iterator[str]:
    """How those whom the model's run included were estimated."""
    counts = result.estimates.groupby("basis")["subject"].nunique()
    if held_out := counts.get(HELD_OUT):
        sentence = (
            f"The model was made with {held_out:,} of these subjects. Each has a held-out "
            "estimate, from a model fitted without them."
        )
        if result.refitted:
            sentence += (
                f" For {result.refitted:,}, its features and settings were chosen with them in "
                "view, which flatters a little; a model newly trained with folds avoids that."
            )
        else:
            sentence = NOTE + sentence
        yield sentence
    if fitted := counts.get(FITTED):
        yield (
            f"The model was trained on {fitted:,} of these subjects, who have no held-out "
            "estimate: they were never tested, or their data have changed since. Their estimates "
            "look better than they are, and are left out of any comparison."
        )


def methods(settings: EstimateSettings, result: EstimateResult) -> str:
    card = result.model
    what = f"The probability of {card.aim.phrase}" if card.detects else card.target.label
    sentences = [
        f"{what} was estimated from the {in_sentence(channel_label(result.channel))} "
        f"of {rows_text(result)}, processed as the model's training data had been.",
        f"The model (run {settings.model}) was: {describe_model(card)}",
    ]
    if card.without_reference:
        sentences.append(
            "Those subjects, aged 20 to 80, came from a one-dimensional model of the arteries with "
            "random tissue and sensors. Their carotid-femoral PWV was measured on the simulated "
            f"pressures. The estimates are {SIMULATION_BASED}."
        )
    if card.detects:
        sentences.append("Its cut-off was chosen by Youden's index inside training.")
    elif card.adapts:
        sentences.append(
            f"The {COVERAGE:.0%} conformal intervals come from out-of-sample errors, scaled by the "
            "estimate, the distance from the training subjects and the errors of like subjects. "
            f"Their median half-width was {amount(result.half_width, card.target)}."
        )
    elif math.isfinite(card.half_width):
        sentences.append(
            f"Each {COVERAGE:.0%} conformal interval is the estimate ± "
            f"{amount(result.half_width, card.target)}, from out-of-sample errors."
        )
    sentences.append(
        f"A {result.unit} was flagged as unlike the training data if the distance from the nearest "
        "training subjects, in pulse shape or in the model's inputs, was greater than that of "
        f"{1 - FALSE_ALARMS:.0%} of the training subjects; {result.outside:,} were."
    )
    if result.irregular:
        sentences.append(f"The rhythm was irregular in {counted(result.irregular, result.unit)}.")
    sentences += (text.removeprefix(NOTE) for text in about_training_subjects(result))
    if card.simulated and not card.without_reference:
        sentences.append("The model is not validated in people.")
    return " ".join(sentences)
