"""A feature study's sheets in the workbook."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pwvcore.modelling.selection import SELECTORS
from pwvcore.studies.engine.sheets import PERSON, Column, Columns, Sheet, with_interval
from pwvcore.studies.engine.study import Run
from pwvcore.studies.features.result import FeatureResult

_OWN_UNIT = "in the feature's unit"


def sheets(run: Run[Any, FeatureResult]) -> Iterator[Sheet]:
    result, features = run.result, run.result.features
    against = f", against {result.target_label}" if result.target else ""
    yield Sheet(
        "Features",
        f"One row per feature{against}.",
        features.rename_axis("key").reset_index(),
        _statistics(result),
    )
    values = result.values.reset_index()
    about = f"One row per {'visit' if 'visit' in values else 'subject'}, with every feature."
    if (kept := values["subject"].nunique()) < result.subjects:
        about += (
            f" The run kept a random {kept:,} of {result.subjects:,} subjects; "
            "pwv features -o FILE writes all."
        )
    measured = {
        str(key): Column(row["name"], f"{row['definition']} In CSV files: {key}.", row["unit"])
        for key, row in features.iterrows()
    }
    yield Sheet("Feature values", about, values, {**PERSON, **measured})
    with_each = {
        name: Column(f"r with {name}", f"Pearson's correlation with {name}, from −1 to 1.")
        for name in result.correlations
    }
    yield Sheet(
        "Feature correlations",
        "One row per feature, against each clinical variable, without adjustment.",
        result.correlations.assign(**{"": features["name"]}),
        {"": "Feature", **with_each},
    )
    ranks = result.rankings
    yield Sheet(
        "Feature selectors",
        "The features that each selector ranks highest.",
        ranks.assign(
            rank=ranks.groupby("selector").cumcount() + 1,
            selector=ranks["selector"].replace(SELECTORS),
            feature=ranks["feature"].map(features["name"]),
        ),
        {
            "selector": Column("Selector", "The method that ranked the features."),
            "rank": Column("Rank", "The feature's place in that ranking; 1 is the best."),
            "feature": "Feature",
            "score": Column("Score", "The selector's own score. Those of two cannot be compared."),
        },
    )


def _statistics(result: FeatureResult) -> Columns:
    unit = "" if result.categories or not result.target else result.target.unit
    per_sd = f"{unit} per SD".strip()
    adjusted: Columns = {
        **with_interval("adjusted_effect", Column("Adjusted effect", "", per_sd), ends="adjusted_"),
        "adjusted_p": Column("Uncorrected adjusted p", "The adjusted effect's p-value on its own."),
        "adjusted_q": "Adjusted p",
        "adjusted_n": Column("Subjects, adjusted", "Those who also have every adjusting variable."),
    }
    return {
        "name": "Feature",
        "unit": "Unit",
        "n": "Subjects",
        **(adjusted if result.adjustment else {}),
        "effect": Column("Crude effect", unit=per_sd),
        "p": Column("Uncorrected crude p", "The crude effect's p-value on its own."),
        "q": "Crude p",
        **with_interval("r", Column("Pearson r"), ends=""),
        "rho": "Spearman ρ",
        "r_given_age": "r given age",
        "mean": Column("Mean", f"The mean over the subjects, {_OWN_UNIT}."),
        "sd": Column("SD", f"The standard deviation between subjects, {_OWN_UNIT}."),
        "cv": Column("CV", unit="%"),
        "missing": Column("Missing", "The share of the subjects whose pulse lacks it.", "%"),
        "wscv": Column("WSCV", unit="%"),
        **with_interval("icc", Column("ICC")),
        "sdc": "Smallest detectable change",
        "family": Column("Family", "The set of features that it is computed with."),
        "type": Column("Type", "What kind of measure it is, such as a time or an area."),
        "phase": "Phase",
        "definition": Column("Definition", "How it is measured."),
        "source": Column("Source", "The paper that describes it."),
        "key": Column("Key", "Its name in CSV files and on the command line."),
    }
