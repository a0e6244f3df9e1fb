"""What a study of change found. Light to import."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pwvcore.clinical import Variable
from pwvcore.studies.change.measures import Measure
from pwvcore.studies.engine.study import Result
from pwvcore.words import p_cell, span, visit_name

SIGNIFICANT = 0.05
_SHORT_NAME = 3  # letters; a group such as "A", "1" or "yes" needs its variable's name


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """The outcome against a measurement that it should track."""

    measure: Measure
    tracking: Mapping[str, float]  #: of their changes; see ``statistics.change.tracking``
    #: The measurement's own changes and contrasts, in the subjects who have both.
    changes: pd.DataFrame
    contrasts: pd.DataFrame
    #: Of each subject's means over the two visits, if the units are the same: ``subjects``, ``r2``,
    #: ``bias`` (the outcome less the measurement), ``limit_low`` and ``limit_high``; and the
    #: difference's ``slope_on_level``, which is 0 unless it is clear.
    agreement: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class ChangeResult(Result):
    """An outcome's change between two visits, with what else changed and how well it repeats."""

    outcome: Measure
    model: str = ""  #: in words, if the outcome is its estimate
    start: str
    end: str
    group: Variable | None
    groups: tuple[str, ...]  #: the reference first
    measures: Mapping[str, Measure]  #: by ``Measure.column``
    #: Every measure at the two visits, by subject and visit, under ``Measure.column``.
    values: pd.DataFrame
    visits: tuple[str, ...]  #: those with the outcome, in order
    #: One row per subject with a group: ``subject``, ``group``, ``before``, ``after``, ``change``.
    pairs: pd.DataFrame
    #: One row per group: see ``statistics.change.within_groups``. Also its ``subjects``, how many
    #: of them were ``left_out``, and how many of those ``missed_visit`` altogether.
    changes: pd.DataFrame
    contrasts: pd.DataFrame  #: see ``statistics.change.between_groups``
    overall_p: float
    course: pd.DataFrame = field(default_factory=pd.DataFrame)  #: see ``statistics.change.Course``
    course_p: float = np.nan
    comparison: Comparison | None = None
    #: See ``statistics.change.changed_most``; empty without pulses at both visits.
    features: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: Median pulses: ``group``, ``visit``, ``n``, ``seconds``, ``median``, ``low`` and ``high``.
    pulses: pd.DataFrame = field(default_factory=pd.DataFrame)
    pulse_unit: str = ""  #: "mmHg", or empty for pulses scaled from 0 to 1
    #: ``subject``, ``group``, and their cluster (from 1) ``before`` and ``after``.
    moves: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: Each ``cluster``'s median pulse, with the curves' columns of ``pulses``.
    cluster_pulses: pd.DataFrame = field(default_factory=pd.DataFrame)
    clusters_run: str = ""  #: the run that the clusters are from; empty if they were made here
    #: One row per ``measure``, ``between`` ("visits" or "repeats") and ``group``; see
    #: ``statistics.repeatability.retest``. Repeats are everyone's recordings at ``repeats_visit``.
    repeatability: pd.DataFrame = field(default_factory=pd.DataFrame)
    repeats_visit: str = ""

    @property
    def reference(self) -> str:
        return self.groups[0]

    def group_name(self, group: str) -> str:
        """A group in words: "placebo", but "arm 2" where its value says little alone."""
        says_little = len(group) <= _SHORT_NAME or not any(map(str.isalpha, group))
        return f"{self.group.title} {group}" if self.group and says_little else group

    def paired(self, measure: Measure) -> pd.DataFrame:
        """A measure by subject, where both visits have it: group, before and after."""
        by_visit = self.values[measure.column].unstack("visit")
        both = by_visit.reindex(columns=[self.start, self.end]).set_axis(
            ["before", "after"], axis=1
        )
        return both.join(self.pairs.set_index("subject")["group"]).dropna()

    def summary(self) -> dict[str, Any]:
        record: dict[str, Any] = {
            "outcome": self.outcome.key,
            "unit": self.outcome.unit,
            "from": self.start,
            "to": self.end,
            "group": self.group.name if self.group else None,
            "changes": self.changes.to_dict("records"),
        }
        if len(self.groups) > 1:
            contrasts = self.contrasts.assign(reference=self.reference).to_dict("records")
            record |= {"reference": self.reference, "contrasts": contrasts}
            record["overall_p"] = self.overall_p
            if len(self.groups) == 2:
                record["contrast"] = contrasts[0] if contrasts else None
        if not self.course.empty:
            record["course"] = {"p": self.course_p, "means": self.course.to_dict("records")}
        if compared := self.comparison:
            record["tracking"] = {
                "against": compared.measure.key,
                **compared.tracking,
                "changes": compared.changes.to_dict("records"),
                "contrasts": compared.contrasts.to_dict("records"),
                "agreement": compared.agreement or None,
            }
        moves = self.moves.reindex(columns=["group", "before", "after"]).value_counts(sort=False)
        return record | {
            "features": [
                {"feature": self.measures[row.pop("measure")].key, **row}
                for row in self.features.to_dict("records")
            ],
            "moves": moves.reset_index(name="n").to_dict("records"),
            "repeatability": [
                self._repeatability_record(row) for row in self.repeatability.to_dict("records")
            ],
        }

    def _repeatability_record(self, row: dict[str, Any]) -> dict[str, Any]:
        measure = self.measures[row["measure"]]
        visits = [self.start, self.end] if row["between"] == "visits" else [self.repeats_visit]
        return row | {"measure": measure.key, "kind": measure.kind, "visits": visits}

    def table(self) -> pd.DataFrame:
        return self.changes_table(self.outcome, self.changes, self.contrasts)

    def changes_table(
        self, measure: Measure, changes: pd.DataFrame, contrasts: pd.DataFrame
    ) -> pd.DataFrame:
        """Each group's change, then each contrast, under readable headers."""
        reference = self.group_name(self.reference)
        within = changes.assign(name=changes["group"].map(self.group_name))
        between = contrasts.rename(columns={"difference": "change"}).assign(
            name=[
                f"{self.group_name(group)} − {reference}, adjusted" for group in contrasts["group"]
            ]
        )
        rows = pd.concat([within, between], ignore_index=True) if len(between) else within
        columns = {"Group": rows["name"], "Subjects": rows["n"]}
        if "left_out" in rows:
            columns["Left out"] = rows["left_out"].astype("Int64")
        columns |= {
            f"At {visit_name(self.start)}": rows["before"],
            f"At {visit_name(self.end)}": rows["after"],
            in_unit("Change", measure): rows["change"],
            "95% interval": intervals(rows["low"], rows["high"]),
            "p": rows["p"].map(p_cell),
        }
        if len(between) > 1:
            columns["Corrected p"] = rows["holm_p"].map(p_cell)
        return pd.DataFrame(columns)

    def export(self) -> pd.DataFrame:
        """One row per subject, also those left out."""
        rows = self.pairs.set_index("subject")
        if self.comparison:
            measured = self.paired(self.comparison.measure)
            rows["measured_change"] = measured["after"] - measured["before"]
        if not self.moves.empty:
            moves = self.moves.set_index("subject")[["before", "after"]]
            rows = rows.join(moves.astype("Int64").add_prefix("cluster_"))
        return rows.reset_index()


def in_unit(header: str, measure: Measure) -> str:
    return f"{header} ({measure.unit})" if measure.unit else header


def intervals(low: pd.Series, high: pd.Series, *, ratio: bool = False) -> list[str]:
    """Intervals as a table's cells, which are empty where there is none."""
    return [span(a, b, ratio=ratio) if pd.notna(a) else "" for a, b in zip(low, high, strict=True)]
