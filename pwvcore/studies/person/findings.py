"""What stored runs found of one person: their cluster and their estimate. Nothing is refitted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pwvcore.modelling.conformal import half_width
from pwvcore.signals.settings import IRREGULAR
from pwvcore.studies.cluster.result import ClusterView
from pwvcore.studies.cluster.text import DAWBER_CLASSES
from pwvcore.studies.estimate.result import FITTED, HELD_OUT, NEW, EstimateResult
from pwvcore.studies.estimate.text import percent
from pwvcore.studies.train.result import TrainResult
from pwvcore.studies.train.target import Target
from pwvcore.studies.train.text import amount
from pwvcore.words import counted, listing, number, span, visit_name

_BASES = {
    HELD_OUT: "Held out: it was fitted without this person.",
    NEW: "It was not trained on this person.",
    FITTED: "It was trained on this person, so the estimate looks better than it is.",
}
_NEVER_TESTED = "The model was trained on this person, and has no held-out estimate for them."
_UNFAMILIAR = "This pulse is unlike the model's training data, so do not trust the estimate."
_IRREGULAR = "The rhythm is irregular, which makes the estimate less sure."
_OTHER_CHANNEL = "The model learned from another channel, so the interval does not hold."
_SIMULATED = "The model learned from simulated waves, and is not validated in people."


def clicked_pulse(view: ClusterView, origin: Mapping[str, str]) -> int | None:
    """The row of the pulse with this subject, visit, recording and beat, if only one fits."""
    pulses = view.result.origin.reset_index(drop=True)
    for column in pulses:
        if origin.get(column):
            pulses = pulses[pulses[column].astype(str) == origin[column]]
    return int(pulses.index[0]) if len(pulses) == 1 else None


def describe_membership(view: ClusterView, subject: str, clicked: int | None = None) -> str:
    """Which cluster one of the run's subjects is in, and what that cluster is like."""
    result, k = view.result, view.partition.k
    is_own = (result.origin["subject"] == subject).to_numpy()
    labels, main = view.partition.labels[is_own], int(view.clusters[subject])
    whole = f"Cluster {main + 1} of {k}"
    if len(labels) == 1:
        sentences = [f"{whole}."]
    elif (labels == main).all():
        sentences = [f"{whole}, for all {counted(len(labels), result.level)}."]
    elif result.level == "visit":
        by_visit = dict(zip(result.origin["visit"][is_own], labels, strict=True))
        visits = [visit for visit in (*result.clinical.visits, "") if visit in by_visit]
        places = (f"{by_visit[v] + 1} at {visit_name(v) or 'an unnamed visit'}" for v in visits)
        sentences = [f"Cluster {listing(places)}."]
    else:
        share = f"{(labels == main).sum():,} of their {counted(len(labels), result.level)}"
        sentences = [f"{whole}, for {share}."]
        if clicked is not None:
            cluster = view.partition.labels[clicked] + 1
            sentences.append(f"This {result.level} is in cluster {cluster}.")
    name = "It" if (labels == main).all() else f"Cluster {main + 1}"
    return " ".join([*sentences, f"{name} {_describe_cluster(view, main)}"])


def _describe_cluster(view: ClusterView, cluster: int) -> str:
    text = f"holds {counted(int(view.subject_sizes[cluster]), 'subject')}"
    age = view.result.clinical.with_role("age")
    if age and pd.notna(median := view.medians(age)[cluster]):
        text += f" of median age {median:.0f}"
    if (grade := view.result.classes[view.partition.medoids[cluster]]) >= 0:
        text += f", and its typical pulse has {DAWBER_CLASSES[grade]}"
    return f"{text}."


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """One model's estimates for one person, in words."""

    title: str  #: what is estimated
    lines: tuple[str, ...]  #: one for the person, or one per visit
    basis: str  #: the model's name, and whether it had seen them
    cautions: tuple[str, ...] = ()


def estimate_of(result: TrainResult | EstimateResult, subject: str) -> Estimate | None:
    """``None`` if the run left this subject out."""
    if isinstance(result, TrainResult):
        rows = _held_out(result)
        if subject in result.model.training.index and subject not in set(rows["subject"]):
            return Estimate(title=result.aim.title, lines=(), basis=_NEVER_TESTED)
    else:
        rows = result.estimates
    return _in_words(result, rows[rows["subject"] == subject])


def validation_estimate(result: TrainResult, subject: str) -> Estimate | None:
    """For a subject of the second cohort that a run was tested on. It has no interval."""
    if result.validation is None:
        return None
    rows = result.validation.predictions.rename(columns={result.featured: "estimate"})
    rows = rows[rows["subject"] == subject]
    units = rows.groupby(list(rows.filter(["subject", "visit"])), sort=False)
    rows = units[["measured", "estimate"]].mean().reset_index().assign(basis=NEW)
    return _in_words(result, rows)


def _held_out(result: TrainResult) -> pd.DataFrame:
    rows = result.model.held_out.assign(basis=HELD_OUT)
    if "low" in rows or result.detects:
        return rows
    # The first release gave everyone an interval of one width.
    reach = half_width((rows["estimate"] - rows["measured"]).to_numpy())
    return rows.assign(low=rows["estimate"] - reach, high=rows["estimate"] + reach)


def _in_words(result: TrainResult | EstimateResult, rows: pd.DataFrame) -> Estimate | None:
    if rows.empty:
        return None
    if isinstance(result, TrainResult):
        aim, model, is_mismatched = result.aim, result.label(result.featured), False
    else:
        aim, model = result.model.aim, result.model.name
        is_mismatched = result.channel != result.model.channel
    applies = {
        _UNFAMILIAR: "outside_training" in rows and rows["outside_training"].any(),
        _IRREGULAR: "rhythm" in rows and (rows["rhythm"] == IRREGULAR).any(),
        _OTHER_CHANNEL: is_mismatched,
        _SIMULATED: result.model.simulated,
    }
    lines = []
    for _, row in rows.iterrows():
        visit = f"At {visit_name(row['visit'])}: " if row.get("visit") else ""
        lines.append(visit + (_probability(row) if aim.detects else _number(aim, row)))
    return Estimate(
        title=aim.title,
        lines=tuple(lines),
        basis=" ".join([f"Model: {model}.", *map(_BASES.__getitem__, rows["basis"].unique())]),
        cautions=tuple(caution for caution in applies if applies[caution]),
    )


def _number(aim: Target, row: pd.Series) -> str:
    text = amount(row["estimate"], aim.variable)
    has_interval = np.isfinite([row.get("low", np.nan), row.get("high", np.nan)]).all()
    text += f" (90% interval {span(row['low'], row['high'])})" if has_interval else " (no interval)"
    if pd.notna(row["measured"]):
        text += f"; measured {number(row['measured'])}"
    return text


def _probability(row: pd.Series) -> str:
    text = f"A probability of {percent(row['estimate'])}"
    if pd.notna(row.get("cutoff")):
        call = "positive" if row["estimate"] >= row["cutoff"] else "negative"
        text += f", which is {call} at the cut-off of {percent(row['cutoff'])}"
    if row["measured"] in (0, 1):
        text += f"; in fact {'positive' if row['measured'] else 'negative'}"
    return text
