"""Where a score comes from: the pulse, the clinical variables, the ECG or the centre."""

from __future__ import annotations

from typing import NamedTuple

import pandas as pd

from pwvcore.modelling.added_value import Gain
from pwvcore.modelling.protocol import MEAN
from pwvcore.plots.style import NEUTRAL, PALETTE, Section, plain
from pwvcore.plots.train.style import dot_chart, score_axis, with_ends
from pwvcore.studies.train.added_value import AddedValue
from pwvcore.studies.train.centres import Centre
from pwvcore.studies.train.headline import adds_text, centre_warning
from pwvcore.studies.train.result import TrainResult
from pwvcore.words import format_p, in_sentence, span


class _Line(NamedTuple):
    """One model in the comparison."""

    name: str
    score: pd.Series  #: value, low and high
    gain: Gain | None = None


def sections(result: TrainResult) -> list[Section]:
    parts = [_gain(result, result.added_value)] if result.added_value else []
    return [*parts, *(_centre(result, centre) for centre in result.centres)]


def _gain(result: TrainResult, added: AddedValue) -> Section:
    source = "Pulse with the ECG" if result.without_ecg else "Pulse"
    sentence = f"The {in_sentence(source)} {adds_text(result, added)}."
    baseline = "Clinical variables alone" if added.adjustment else result.label(MEAN.key)
    lines = [_Line(baseline, added.gain.scores.loc["baseline"])]
    if alone := result.added_without_ecg:
        sentence += f" Without the ECG, it {adds_text(result, alone)}."
        lines += _pulse_lines(result, alone, "Pulse")
    lines += _pulse_lines(result, added, source)
    if added.adjustment:
        sentence += " The clinical variables were modelled with equal care, on the same folds."
    if added.gain.helps:
        sentence += " The gain is paired by subject, so it can be clear where the bars overlap."
    names, scores = [line.name for line in lines], pd.DataFrame([line.score for line in lines])
    figure = dot_chart(
        [plain(name) for name in names],
        scores,
        [NEUTRAL if name == baseline else PALETTE[0] for name in names],
        axis=score_axis(result),
        guide=scores["value"].iloc[0],
        row_height=40,
    )
    gains, ratio = [line.gain for line in lines], result.detects
    table = pd.DataFrame(
        {
            "Inputs": names,
            "AUC" if result.detects else result.in_unit("MAE"): scores["value"].to_numpy(),
            "95% CI": [span(row.low, row.high, ratio=ratio) for row in scores.itertuples()],
            "Gain in AUC" if result.detects else result.in_unit("Gain"): pd.Series(
                [gain.gain if gain else None for gain in gains], dtype=float
            ),
            "Gain 95% CI": [span(g.low, g.high, ratio=ratio) if g else "" for g in gains],
        }
    )
    return Section(title="Added value", sentence=sentence, figure=figure, table=table)


def _pulse_lines(result: TrainResult, added: AddedValue, source: str) -> list[_Line]:
    scores = added.gain.scores
    if not added.adjustment:
        return [_Line(source, scores.loc["combined"], added.gain)]
    own = f"{source} and the covariates" if result.model.pipeline.covariates else source
    return [
        _Line(own, scores.loc["pulse"]),
        _Line(f"Clinical variables and {in_sentence(source)}", scores.loc["combined"], added.gain),
    ]


def _centre(result: TrainResult, centre: Centre) -> Section:
    name, tests = centre.variable.title, centre.tests
    sentence = centre_warning(result, centre)
    if not tests.confounds:
        reveals = "reveals" if tests.reveals else "is not shown to reveal"
        differs = "differs" if tests.differs else "is not shown to differ"
        sentence = (
            f"There is no sign that {name} inflates the score. For that, its groups must differ in "
            f"both the pulse and the target. The pulse {reveals} it ({format_p(tests.reveals_p)}), "
            f"and {result.aim.phrase} {differs} between them ({format_p(tests.differs_p)})."
        )
    overall = result.trial.score(result.featured).to_dict()
    found = {
        "Over everyone": {**overall, "mean_mae": result.trial.score(MEAN.key).get("mae")},
        "Within its groups": centre.within,
        "On a group left out": centre.left_out,
    }
    scores = pd.DataFrame({line: score for line, score in found.items() if score}).T
    values = scores[with_ends("auc" if result.detects else "r2")].astype(float)
    figure = dot_chart(
        list(scores.index),
        values,
        PALETTE[0],
        axis=score_axis(result) if result.detects else "R², with its 95% interval",
        guide=0.5 if result.detects else 0.0,
        row_height=40,
    )
    table = pd.DataFrame({"Scored": scores.index})
    table["AUC" if result.detects else "R²"] = values.iloc[:, 0].to_numpy()
    table["95% CI"] = [span(low, high, ratio=True) for _, low, high in values.to_numpy()]
    if not result.detects:
        table[result.in_unit("MAE")] = scores["mae"].to_numpy(dtype=float)
        table[result.in_unit("MAE of the mean")] = scores["mean_mae"].to_numpy(dtype=float)
    return Section(title=f"Confounding by {name}", sentence=sentence, figure=figure, table=table)
