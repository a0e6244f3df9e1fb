"""Where a model does worse: its score by group, and its intervals' coverage by range."""

from __future__ import annotations

import pandas as pd

from pwvcore.modelling.conformal import COVERAGE
from pwvcore.modelling.protocol import Entry
from pwvcore.plots.style import NEUTRAL, Section, plain, translucent
from pwvcore.plots.train.style import dot_chart, model_colour, score_axis, with_ends
from pwvcore.studies.train.groups import scores_by_group
from pwvcore.studies.train.result import TrainResult
from pwvcore.studies.train.target import Target
from pwvcore.studies.train.text import amount
from pwvcore.studies.train.trial import Trial
from pwvcore.words import in_sentence, number, span

_FEWEST_TO_COMPARE = 10  # subjects in a group
_TITLE = "Errors by group"


def by_group(result: TrainResult, trial: Trial, key: str, folds_by: str | None) -> Section:
    """An entry's MAE or AUC by age, sex, centre, visit and the target's range."""
    scores, metric = scores_by_group(result, trial, key, folds_by), trial.metric
    if scores.empty:
        sentence = "This cohort has no age, sex or centre to divide its subjects by."
        return Section(title=_TITLE, sentence=sentence)
    scores["name"] = scores["by"] + ": " + scores["group"]
    overall = trial.score(key)[metric]
    figure = dot_chart(
        [f"{plain(row.name)} (n = {row.subjects:,})" for row in scores.itertuples()],
        scores[with_ends(metric)],
        model_colour(Entry.from_key(key).model),
        axis=score_axis(result),
        guide=overall,
    )
    for start in scores.drop_duplicates("by").index[1:]:
        figure.add_hline(start - 0.5, line={"color": translucent(NEUTRAL, 0.4), "width": 1})
    figure.update_xaxes(rangemode="tozero")
    sentence = _worst(result, scores.dropna(subset=metric), overall)
    return Section(title=_TITLE, sentence=sentence, figure=figure, table=_table(result, scores))


def _table(result: TrainResult, scores: pd.DataFrame) -> pd.DataFrame:
    columns = {"By": scores["by"], "Group": scores["group"], "Subjects": scores["subjects"]}
    if result.detects:
        ends = zip(scores["auc_low"], scores["auc_high"], strict=True)
        columns |= {
            "AUC": scores["auc"],
            "AUC 95% CI": [span(*pair, ratio=True) if pd.notna(pair[0]) else "" for pair in ends],
            "Sensitivity": scores["sensitivity"],
            "Specificity": scores["specificity"],
        }
    else:
        columns |= {
            result.in_unit("MAE"): scores["mae"],
            "MAE 95% CI": list(map(span, scores["mae_low"], scores["mae_high"])),
            result.in_unit("Bias"): scores["bias"],
        }
    return pd.DataFrame(columns)


def _worst(result: TrainResult, scores: pd.DataFrame, overall: float) -> str:
    large = scores[scores["subjects"] >= _FEWEST_TO_COMPARE]
    if large.empty:
        return f"No group has {_FEWEST_TO_COMPARE} subjects to score, too few to compare them."
    among = f"Of the groups with at least {_FEWEST_TO_COMPARE} subjects"
    if result.detects:
        worst = large.loc[large["auc"].idxmin()]
        return (
            f"{among}, “{worst['name']}” has the lowest AUC, {number(worst['auc'], ratio=True)}. "
            f"The dotted line is the AUC over everyone, {number(overall, ratio=True)}."
        )
    worst = large.loc[large["mae"].idxmax()]
    return (
        f"{among}, “{worst['name']}” has the largest error, {amount(worst['mae'], result.target)}. "
        f"The dotted line is the error over everyone, {amount(overall, result.target)}."
    )


def coverage(result: TrainResult) -> Section | None:
    """How often the stored model's intervals held; ``None`` where it has none."""
    ranges = result.coverage()
    if ranges is None:
        return None
    return coverage_section(ranges, result.aim, model_colour(Entry.from_key(result.featured).model))


def coverage_section(ranges: pd.DataFrame, target: Target, colour: str) -> Section:
    """The table of ``modelling.coverage.coverage_by_range``, drawn and put in words."""
    unit = f" ({target.variable.unit})" if target.variable.unit else ""
    percentages = 100 * ranges[["coverage", "low", "high"]]
    figure = dot_chart(
        [f"{plain(row.range)} (n = {row.subjects:,})" for row in ranges.itertuples()],
        percentages,
        colour,
        axis="Measurements inside their interval (%), with the 95% interval",
        guide=100 * COVERAGE,
    ).update_xaxes(range=[0, 103])
    table = pd.DataFrame(
        {
            target.variable.label: ranges["range"],
            "Subjects": ranges["subjects"],
            "Coverage (%)": percentages["coverage"],
            "95% CI": list(map(span, percentages["low"], percentages["high"])),
            f"Mean width{unit}": ranges["width"],
        }
    )
    worst = ranges.loc[ranges["coverage"].idxmin()]
    sentence = (
        f"Each estimate comes with a {COVERAGE:.0%} interval. These hold least often where the "
        f"measured {target.phrase} is {in_sentence(worst['range'])}: in {worst['coverage']:.0%} of "
        f"{worst['subjects']:,} subjects."
    )
    if len(ranges) == 1:
        sentence = f"The {COVERAGE:.0%} intervals held in {worst['coverage']:.0%} of the subjects."
    elif worst["high"] < COVERAGE:
        sentence += " Do not rely on them for such people."
    return Section(title="Coverage by range", sentence=sentence, figure=figure, table=table)
