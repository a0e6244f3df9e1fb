"""A change run in sentences: its headline, what each view shows, and its methods."""

from __future__ import annotations

import pandas as pd

from pwvcore.features import family_label
from pwvcore.statistics.repeatability import GOOD_ICC, WSCV_LIMIT
from pwvcore.studies.change.measures import Measure
from pwvcore.studies.change.result import SIGNIFICANT, ChangeResult, Comparison
from pwvcore.studies.change.settings import ChangeSettings
from pwvcore.studies.change.tables import Retest
from pwvcore.words import as_sentence, counted, format_p, listing, number, span, visit_name

_ONE_SITTING = "Recordings of one sitting agree better than visits would."


def headline(result: ChangeResult) -> str:
    """The finding, then its figures."""
    visits = f"From {visit_name(result.start)} to {visit_name(result.end)}"
    if len(result.contrasts) == 1:
        row = result.contrasts.iloc[0]
        groups = f"{result.group_name(row['group'])} − {result.group_name(result.reference)}"
        difference = _amount(result.outcome, row["difference"], row)
        figures = f"the difference ({groups}) is {difference} ({_evidence(row)})"
    elif len(result.contrasts) > 1:
        figures = (
            f"the difference from {result.group_name(result.reference)} is "
            f"{_effects(result, result.outcome, result.contrasts, 'difference')}; over all groups, "
            f"{format_p(result.overall_p)}"
        )
    else:
        changes = [
            f"{_amount(result.outcome, row['change'], row)}{_where(result, row)} ({_evidence(row)})"
            for _, row in _known_changes(result).iterrows()
        ]
        figures = f"the mean change is {listing(changes)}"
    return f"{finding(result)} {visits}, {figures}."


def finding(result: ChangeResult) -> str:
    """What changed, or how the groups' changes differ."""
    if len(result.contrasts) == 1:
        verdict = _one_contrast(result, result.contrasts.iloc[0])
    elif len(result.contrasts) > 1:
        verb = "changed" if result.overall_p < SIGNIFICANT else "did not clearly change"
        verdict = f"{verb} differently between the groups"
    else:
        verdict = listing(_one_change(result, row) for _, row in _known_changes(result).iterrows())
    return as_sentence(f"{result.outcome.phrase} {verdict}")


def _known_changes(result: ChangeResult) -> pd.DataFrame:
    return result.changes[result.changes["n"] > 1]


def _where(result: ChangeResult, row: pd.Series) -> str:
    return f" in {result.group_name(row['group'])}" if result.group else ""


def _one_change(result: ChangeResult, row: pd.Series) -> str:
    where = _where(result, row)
    size, signed = (_amount(result.outcome, x, row) for x in (abs(row["change"]), row["change"]))
    if pd.isna(row["p"]):
        return f"changed by {signed} in every subject{where}"
    if row["p"] >= SIGNIFICANT:
        return f"did not clearly change{where}"
    return f"{'rose' if row['change'] > 0 else 'fell'} by {size}{where}"


def _one_contrast(result: ChangeResult, row: pd.Series) -> str:
    group, reference = result.group_name(row["group"]), result.group_name(result.reference)
    if row["p"] >= SIGNIFICANT:
        return f"showed no clear difference in change between {group} and {reference}"
    size = _amount(result.outcome, abs(row["difference"]), row)
    way = "higher" if row["difference"] > 0 else "lower"
    return f"ended {size} {way} in {group} than in {reference}, for the same starting value"


def _effects(result: ChangeResult, measure: Measure, rows: pd.DataFrame, column: str) -> str:
    """Each group's change or contrast with its interval: "−1.2 m/s (−1.5 to −0.9) in drug"."""
    parts = []
    for _, row in rows.dropna(subset="low").iterrows():
        value = _amount(measure, row[column], row)
        parts.append(f"{value} ({span(row['low'], row['high'])}){_where(result, row)}")
    return listing(parts)


def _amount(measure: Measure, value: float, row: pd.Series) -> str:
    """A value with its unit, to the decimals of the row's interval."""
    return measure.with_unit(number(value, like=(abs(row["low"]) + abs(row["high"])) / 2))


def _evidence(row: pd.Series) -> str:
    subjects = counted(row["n"], "subject")
    if pd.isna(row["p"]):
        return subjects
    return f"95% CI {span(row['low'], row['high'])}, {format_p(row['p'])}, {subjects}"


def change_sentence(result: ChangeResult) -> str:
    changes = _effects(result, result.outcome, result.changes, "change")
    sentence = f"The mean change, with its 95% interval, is {changes}."
    if result.contrasts.empty:
        return sentence
    reference = result.group_name(result.reference)
    return (
        f"{sentence} In the table, a negative difference means lower than in {reference}, for the "
        f"same value at {visit_name(result.start)}."
    )


def course_sentence(result: ChangeResult) -> str:
    opening = f"Over all {len(result.visits)} visits, {result.outcome.phrase}"
    is_sure = result.course_p < SIGNIFICANT
    if pd.isna(result.course_p):
        verdict = "cannot be compared between the groups, who share too few visits"
    elif len(result.groups) > 1:
        course = "a different course" if is_sure else "no clearly different course"
        verdict = f"took {course} between the groups ({format_p(result.course_p)})"
    else:
        verdict = (
            f"{'changed' if is_sure else 'did not clearly change'} ({format_p(result.course_p)})"
        )
    return f"{opening} {verdict}. This mixed model also uses those who missed a visit."


def tracking_sentence(result: ChangeResult, compared: Comparison) -> str:
    found, measure = compared.tracking, compared.measure
    if found["p"] >= SIGNIFICANT:
        verb = "does not clearly track"
    else:
        verb = "tracks" if found["r"] > 0 else "runs opposite to"
    measured = "the measured change" if result.outcome.kind == "estimate" else "that"
    sentences = [
        f"The change in {result.outcome.phrase} {verb} {measured} in {measure.phrase}: "
        f"r = {number(found['r'], ratio=True)} ({span(found['low'], found['high'], ratio=True)}) "
        f"in {counted(int(found['n']), 'subject')}."
    ]
    if len(result.groups) > 1 and pd.notna(found["r_within"]):
        sentences.append(f"Within the groups, r = {number(found['r_within'], ratio=True)}.")
    if compared.agreement and found["p"] < SIGNIFICANT:
        sentences.append(
            f"It moves by {measure.with_unit(number(found['slope']))} for each "
            f"{measure.with_unit('1')} of change in the measurement."
        )
    return " ".join(sentences)


def agreement_sentence(result: ChangeResult, compared: Comparison) -> str:
    found, measure = compared.agreement, compared.measure
    other = f"measured {measure.phrase}" if result.outcome.kind == "estimate" else measure.phrase
    sentence = (
        f"Averaged over the two visits, {result.outcome.phrase} minus {other} is "
        f"{measure.with_unit(number(found['bias']))}, with limits of agreement of "
        f"{span(found['limit_low'], found['limit_high'])}; R² = {number(found['r2'], ratio=True)} "
        f"in {counted(int(found['subjects']), 'subject')}."
    )
    if not found["slope_on_level"]:
        return sentence
    way = "rises" if found["slope_on_level"] > 0 else "falls"
    return (
        f"{sentence} The difference {way} with the level, so these limits are only a rough guide."
    )


def features_sentence(result: ChangeResult) -> str:
    rows = result.features
    sure = rows[rows["q"] < SIGNIFICANT]
    tested, what = counted(rows["measure"].nunique(), "feature"), "changed"
    if len(result.groups) > 1:
        what = f"changed differently from {result.group_name(result.reference)}"
    if sure.empty:
        return f"None of {tested} {what}, once corrected for testing so many."
    return (
        f"{sure['measure'].nunique():,} of {tested} {what}, after correction for testing so many. "
        f"The clearest is {result.measures[sure['measure'].iloc[0]].phrase}. A hollow point may "
        "be chance."
    )


def moves_sentence(result: ChangeResult) -> str:
    parts = []
    for group in result.groups:
        rows = result.moves[result.moves["group"] == group]
        where = f"in {result.group_name(group)}" if result.group else "subjects"
        parts.append(f"{(rows['before'] != rows['after']).sum():,} of {len(rows):,} {where}")
    return (
        f"{listing(parts)} moved to another shape cluster. A pulse near a boundary also moves by "
        "chance."
    )


def clusters_sentence(result: ChangeResult) -> str:
    if result.clusters_run:
        return f"Each visit's pulse joined the nearest cluster of the run {result.clusters_run}."
    return "The pulses of all visits were clustered by shape (DDTW and K-medoids; Zanelli 2023)."


def repeatability_sentence(result: ChangeResult, retest: Retest, measure: Measure) -> str:
    rows = retest.rows(result)
    if measure.column not in rows.index:
        return repeatable_features_sentence(result, retest)
    row = rows.loc[measure.column]
    icc = number(row["icc"], ratio=True, like=row["icc_high"])
    interval = span(row["icc_low"], row["icc_high"], ratio=True)
    sentence = (
        f"Between {retest.words(result)}, {measure.phrase} has an ICC of "
        f"{icc} ({interval}) and a within-subject CV of "
        f"{number(row['wscv'])}%; one person's change must exceed "
        f"{measure.with_unit(number(row['sdc']))} to stand out."
    )
    if retest.between == "repeats":
        return f"{sentence} {_ONE_SITTING}"
    if row["bias_p"] < SIGNIFICANT:
        return (
            f"{sentence} Its mean changed here ({format_p(row['bias_p'])}), so these figures "
            "reflect that change as well as the measurement."
        )
    return sentence


def repeatable_features_sentence(result: ChangeResult, retest: Retest) -> str:
    """How many features repeat well; empty if the retest has none."""
    rows = retest.rows(result)
    features = rows[[result.measures[column].kind == "feature" for column in rows.index]]
    if features.empty:
        return ""
    sentence = (
        f"Between {retest.words(result)}, {(features['icc'] >= GOOD_ICC).sum():,} of "
        f"{counted(len(features), 'feature')} have an ICC of {GOOD_ICC} or more, and "
        f"{(features['wscv'] < 100 * WSCV_LIMIT).sum():,} a within-subject CV under "
        f"{WSCV_LIMIT:.0%}."
    )
    return f"{sentence} {_ONE_SITTING}" if retest.between == "repeats" else sentence


def methods(settings: ChangeSettings, result: ChangeResult) -> str:
    sentences = [
        f"The change in {result.outcome.phrase} from {visit_name(result.start)} to "
        f"{visit_name(result.end)} was tested by the paired t-test, in the "
        f"{counted(result.changes['n'].sum(), 'subject')} with both values."
    ]
    if result.outcome.kind == "estimate":
        sentences.append(
            f"The model (run {settings.model}) was: {result.model} A subject that it was trained "
            "on was estimated at every visit by one model, fitted without them."
        )
    if result.group and len(result.contrasts):
        sentences.append(
            f"The groups of {result.group.title} were compared with {result.reference} by analysis "
            "of covariance of the later value, on group and the earlier value."
        )
    if len(result.contrasts) > 1:
        sentences.append("An F test covered all groups, and Holm's method corrected the contrasts.")
    if not result.course.empty:
        sentences.append(
            "The course over all visits was fitted by a linear mixed model (REML), with a mean for "
            "each group and visit and a random intercept for each subject."
        )
    if not result.features.empty:
        sentences.append(
            f"Features ({family_label(settings.family_set)}) of each visit's averaged pulse were "
            "tested in the same way, with the Benjamini-Hochberg correction."
        )
    if not result.moves.empty:
        sentences.append(clusters_sentence(result))
    if not result.repeatability.empty:
        sentences.append(
            "Repeatability is given within each group as ICC(1,1) with its 95% interval, the "
            "root-mean-square within-subject CV (Hellqvist 2024), and the smallest detectable "
            "change, which is 1.96 √2 times the within-subject SD."
        )
    return " ".join(sentences)
