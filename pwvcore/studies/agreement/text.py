"""Agreement in words: the headline, the cautions and the methods paragraph."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from pwvcore.clinical import Clinical
from pwvcore.studies.agreement.result import AgreementResult
from pwvcore.studies.agreement.settings import AgreementSettings
from pwvcore.words import counted, number, span

_FEW_SUBJECTS = 30  # with fewer, each limit is unsure by over 0.6 SD


def headline(result: AgreementResult) -> str:
    found, unit = result.agreement, f" {result.unit}".rstrip()
    bias, limits = found.bias, span(found.lower_limit.value, found.upper_limit.value)
    people = counted(result.subjects, "subject")
    if found.repeated:
        people = f"{len(result.pairs):,} visits of {people}"
    way = "higher" if bias.value > 0 else "lower"
    size = f"{number(abs(bias.value), like=found.sd)}{unit} {way}"
    ends = sorted(end if bias.value > 0 else -end for end in (bias.low, bias.high))
    interval = " to ".join(number(end, like=found.sd) for end in ends)
    sentence = (
        f"“{result.device.name}” reads on average {size} than “{result.reference.name}” (95% CI "
        f"{interval}), and 95% of single differences are expected from {limits}{unit}, in {people}."
    )
    if found.depends_on_level:
        sentence += " The differences depend on the level, so read the limits from the figure."
    return sentence


def cautions(result: AgreementResult, clinical: Clinical, readings: pd.DataFrame) -> Iterator[str]:
    """``readings`` also holds the rows that lack a value."""
    device, reference = result.device, result.reference
    lacking = readings[["device", "reference"]].isna()
    if failed := int((lacking["device"] & ~lacking["reference"]).sum()):
        yield (
            f"Left out: {counted(failed, 'measurement')} without a reading of the device. If it "
            "fails in those who are hard to measure, the limits flatter it."
        )
    if unmatched := int((lacking["reference"] & ~lacking["device"]).sum()):
        yield f"Left out: {counted(unmatched, 'reading')} without a value of the reference."
    if result.subjects < _FEW_SUBJECTS:
        yield f"With only {result.subjects} subjects the limits are unsure: quote their intervals."
    for one, other in ((device, reference), (reference, device)):
        if other.unit and not one.unit:
            yield f"'{one.name}' has no unit, and was taken to be in {other.unit}."
        if result.agreement.repeated and not clinical.belongs_to_visit(one.name):
            yield (
                f"'{one.name}' has one value per subject, which was paired with each of their "
                "visits. Any real change between visits then counts as disagreement."
            )


def methods(settings: AgreementSettings, result: AgreementResult) -> str:
    sentences = [
        f"{result.device.name} was compared with {result.reference.name} by Bland and Altman's "
        "method. The bias is the mean of device less reference, and the limits of agreement are "
        "the bias ± 1.96 SD. Intervals are from 1,000 resamples of subjects."
    ]
    if result.agreement.repeated:
        sentences.append("Each subject counted once, and the limits allow for repeated measures.")
    if result.agreement.depends_on_level:
        sentences.append(
            "The differences depended on the level, so the limits drawn are regressions on it."
        )
    return " ".join(sentences)
