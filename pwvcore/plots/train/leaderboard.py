"""Every entry's score, and one entry against the others."""

from __future__ import annotations

import pandas as pd

from pwvcore.modelling.protocol import AUTO, BASELINE, MEAN
from pwvcore.plots.style import Section, plain
from pwvcore.plots.train.style import dot_chart, model_colour, score_axis, with_ends
from pwvcore.studies.train.result import TrainResult
from pwvcore.studies.train.trial import Trial
from pwvcore.words import span

#: The values of ``Trial.standing`` in words.
_VERDICTS = {1: "Better than", 0: "Not distinguishable from", -1: "Worse than"}


def main_rows(result: TrainResult, trial: Trial) -> pd.Series:
    """Which scores are the headline's, a baseline's, or the best of their feature family."""
    scores = trial.scores
    is_best_of_family = ~scores["family"].duplicated()
    return is_best_of_family | (scores["family"] == BASELINE) | (scores["key"] == result.featured)


def leaderboard(result: TrainResult, trial: Trial, *, every_row: bool = False) -> Section:
    shown = trial.scores.index if every_row else main_rows(result, trial)
    scores = trial.scores.loc[shown]
    names = [
        f"<b>{plain(result.label(key))}</b>" if key == result.featured else plain(result.label(key))
        for key in scores["key"]
    ]
    of_mean = trial.score(MEAN.key)[trial.metric]
    figure = dot_chart(
        names,
        scores[with_ends(trial.metric)],
        [model_colour(model) for model in scores["model"]],
        axis=score_axis(result),
        guide=of_mean,
        row_height=21 if every_row else 28,
    )
    keeps_up = [trial.standing(key, trial.leader) >= 0 for key in scores["key"]]
    figure.update_traces(
        marker_symbol=["circle" if filled else "circle-open" for filled in keeps_up],
        marker_line_width=[0 if filled else 2 for filled in keeps_up],
    )
    if not result.detects:
        # One model that has gone wild must not squeeze the rest into a corner.
        edge = 3 * max(of_mean, scores["mae_high"].median())
        if scores["mae_high"].max() > edge:
            figure.update_xaxes(range=[0, edge])
    table = result.leaderboard(trial, intervals=True).loc[shown]
    sentence = _reading(result, trial)
    if "epwv" in set(scores["model"]):
        sentence += " ePWV is a published formula of age and blood pressure."
    return Section(title="Leaderboard", sentence=sentence, figure=figure, table=table)


def _reading(result: TrainResult, trial: Trial) -> str:
    models = trial.scores.loc[~trial.scores["family"].isin([AUTO.family, BASELINE]), "key"]
    side = "right" if result.detects else "left"
    if len(models) == 1:
        return f"Further {side} is better."
    return (
        f"Further {side} is better, and a hollow dot is clearly worse than the best of the "
        f"{len(models)} models, “{result.label(trial.leader)}”. The best of many looks better than "
        "it is, so quote the automatic choice."
    )


def comparisons(result: TrainResult, trial: Trial, key: str) -> Section:
    """One entry against the leader and each baseline."""
    rows = []
    for reference in trial.comparisons["reference"].unique():
        if reference != key:
            found, name = trial.difference(key, reference), result.label(reference)
            rows.append(
                (
                    _VERDICTS[trial.standing(key, reference)],
                    f"{name} (the leader)" if reference == trial.leader else name,
                    found["difference"],
                    span(found["low"], found["high"]),
                )
            )
    difference = "Difference in AUC" if result.detects else result.in_unit("Difference in MAE")
    sentence = (
        f"“{result.label(key)}” against the others, on the same subjects. Where the interval of "
        "the difference includes 0, these data cannot tell the two apart."
    )
    table = pd.DataFrame(rows, columns=["Verdict", "Compared with", difference, "95% CI"])
    return Section(title="Paired comparisons", sentence=sentence, table=table)
