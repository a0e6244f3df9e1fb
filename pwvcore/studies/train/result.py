"""What a model run found. Light to import."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from pwvcore.clinical import Variable
from pwvcore.features import describe_features, family_label
from pwvcore.modelling.detection import DETECTION_METRICS
from pwvcore.modelling.protocol import AUTO, BASELINE, MEAN, Choices, Entry, Recipe, model_name
from pwvcore.modelling.selection import SELECTORS
from pwvcore.statistics.agreement import Agreement, agreement
from pwvcore.statistics.standards import Grade, grade_estimates
from pwvcore.studies.engine.study import Result
from pwvcore.studies.train.added_value import AddedValue
from pwvcore.studies.train.centres import Centre
from pwvcore.studies.train.stored import StoredModel
from pwvcore.studies.train.target import Target, graded_quantity
from pwvcore.studies.train.trial import Trial
from pwvcore.words import span

NOT_IN_PEOPLE = "is simulated, so this is not a validation in people."
_ERROR_METRICS = {"mae": "MAE", "rmse": "RMSE", "r2": "R²"}


def source_label(entry: Entry) -> str:
    """An entry's features in words: "Waveform", or "Wavelet (MODWT), CFS"."""
    if entry.family in (AUTO.family, BASELINE):
        return "Blended in each fold" if entry == AUTO else "Baseline"
    family_set, _, only = entry.family.partition(":")
    name = f"{describe_features(family_set)[only].name} alone" if only else family_label(family_set)
    return f"{name}, {SELECTORS.get(entry.selector, 'no selection')}" if entry.selector else name


def model_label(
    entry: Entry, baseline_inputs: Iterable[str] = ("age", "sex"), *, detects: bool = False
) -> str:
    """An entry's model in words. ``baseline_inputs`` are the columns of ``Dataset.baselines``."""
    if entry.model == "age_sex":
        return f"{' and '.join(n for n in baseline_inputs if n != 'epwv')} alone".capitalize()
    return model_name(entry.model, detects=detects)


def recipe_label(recipe: Recipe) -> str:
    """A recipe in words: "Kernel ridge · Waveform", or "Blend of 5 models · Waveform + Contour"."""
    features = source_label(Entry(recipe.family, recipe.model, recipe.selector))
    if recipe.members:
        return f"Blend of {len(recipe.members)} models · {features}"
    return f"{model_name(recipe.model, detects=recipe.detects)} · {features}"


@dataclass(frozen=True, kw_only=True, eq=False)
class TrainResult(Result):
    """A model run's scores, what they rest on, and its stored model."""

    target: Variable
    subjects: int  #: in training or test
    rows: int  #: more than the subjects where a row is a visit or a beat
    featured: str  #: the key of the entry in the headline: AUTO's wherever there was a choice
    trial: Trial
    #: Each entry's features and model in words, by key.
    labels: Mapping[str, tuple[str, str]]
    feature_labels: Mapping[str, str]
    folds: Mapping[str, Choices]  #: by the name of the outer fold
    final: Choices  #: made on all subjects or, with a holdout, on its training part
    importances: pd.DataFrame  #: see ``modelling.explanation``
    formulas: pd.DataFrame
    model: StoredModel
    approximations: tuple[str, ...] = ()
    validation: Trial | None = None  #: the final models on a second cohort
    added_value: AddedValue | None = None  #: None in runs of release 0f92b1f
    centres: tuple[Centre, ...] = ()  #: those that were examined, the most harmful first
    #: Where the models had ECG features, the same folds without them.
    without_ecg: Trial | None = None
    added_without_ecg: AddedValue | None = None

    @property
    def detects(self) -> bool:
        return self.model.detection is not None

    @property
    def aim(self) -> Target:
        """The number to estimate, or the condition to detect."""
        return self.model.detection or Target(variable=self.target)

    @property
    def validation_is_simulated(self) -> bool:
        """Whether a model of people was tested on simulated ones."""
        return any(text.endswith(NOT_IN_PEOPLE) for text in self.warnings)

    @property
    def confounder(self) -> Centre | None:
        """The centre that may inflate the score, if there is one."""
        return next((centre for centre in self.centres if centre.tests.confounds), None)

    def label(self, key: str) -> str:
        source, model = self.labels[key]
        return (
            model
            if Entry.from_key(key).family in (AUTO.family, BASELINE)
            else f"{model} · {source}"
        )

    def in_unit(self, name: str) -> str:
        """A header or an axis title, with the target's unit."""
        return f"{name} ({self.target.unit})" if self.target.unit else name

    def agreement(self, trial: Trial, key: str) -> Agreement:
        return agreement(trial.estimates(key), seed=self.model.recipe.seed)

    def grades(self, trial: Trial, key: str) -> list[tuple[Grade, Grade]]:
        """By each standard for the target, an entry's grade and that of predicting the mean."""
        quantity = graded_quantity(self.target)
        if quantity is None or self.detects:
            return []
        own, mean = (grade_estimates(trial.estimates(k), quantity) for k in (key, MEAN.key))
        return list(zip(own, mean, strict=True))

    def coverage(self) -> pd.DataFrame | None:
        """How often the stored model's intervals held, by range of the target; if it has them."""
        held_out = self.model.held_out
        if "low" not in held_out or held_out["low"].isna().all():
            return None
        from pwvcore.modelling.coverage import coverage_by_range

        return coverage_by_range(held_out, role=self.target.role)

    def summary(self) -> dict[str, Any]:
        recipe = self.model.recipe
        record: dict[str, Any] = {
            "target": self.target.name,
            "unit": self.target.unit,
            "level": self.model.pipeline.level,
            "subjects": self.subjects,
            "rows": self.rows,
            "scores": self.trial.records(),
            "added_value": self._added_record(self.added_value),
            "centres": [_centre_record(centre) for centre in self.centres],
            "approximations": self.approximations,
            "stored_model": {
                "family": recipe.family,
                "model": recipe.model,
                "features": recipe.features,
                "parameters": recipe.parameters,
                "members": [{**m.entry._asdict(), "weight": m.weight} for m in recipe.members],
            },
        }
        if self.detects:
            record |= {"positive": self.aim.positive, "threshold": self.aim.threshold}
            record["cutoff"] = recipe.cutoff
        else:
            record |= self._agreement_record()
        if self.without_ecg:
            record["without_ecg"] = {
                "scores": self.without_ecg.records(),
                "added_value": self._added_record(self.added_without_ecg),
            }
        if self.validation:
            record["validation"] = self.validation.records()
        return record

    def _added_record(self, added: AddedValue | None) -> dict[str, Any] | None:
        if added is None:
            return None
        gain = added.gain
        return {
            "baseline": gain.scores.at["baseline", "value"],
            "with_pulse": gain.scores.at["combined", "value"],
            "gain": gain.gain,
            "low": gain.low,
            "high": gain.high,
            "metric": self.trial.metric,
            "adjusted_for": [variable.name for variable in added.adjustment.variables],
            "subjects": gain.subjects,
        }

    def _agreement_record(self) -> dict[str, Any]:
        coverage = self.coverage()
        return {
            "agreement": asdict(self.agreement(self.trial, self.featured)),
            "coverage": [] if coverage is None else coverage.to_dict("records"),
            "standards": [
                asdict(own) | {"mean_figures": mean.figures, "mean_grade": mean.grade}
                for own, mean in self.grades(self.trial, self.featured)
            ],
        }

    def table(self) -> pd.DataFrame:
        return self.leaderboard(self.trial)

    def leaderboard(self, trial: Trial, *, intervals: bool = False) -> pd.DataFrame:
        """Scores with readable headers."""
        scores = trial.scores
        names = [self.labels[key] for key in scores["key"]]
        table = pd.DataFrame(names, columns=["Features", "Model"])
        for metric, name in (DETECTION_METRICS if self.detects else _ERROR_METRICS).items():
            is_ratio = metric not in ("mae", "rmse")
            table[name if is_ratio else self.in_unit(name)] = scores[metric]
            if intervals:
                ends = zip(scores[f"{metric}_low"], scores[f"{metric}_high"], strict=True)
                table[f"{name} 95% CI"] = [span(*pair, ratio=is_ratio) for pair in ends]
        return table


def _centre_record(centre: Centre) -> dict[str, Any]:
    return {
        "variable": centre.variable.name,
        "confounds": centre.tests.confounds,
        **asdict(centre.tests),
        "within": centre.within,
        "left_out": centre.left_out,
    }
