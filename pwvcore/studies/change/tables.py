"""A change run's further tables, under readable headers."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from pwvcore.studies.change.result import ChangeResult, Comparison, in_unit, intervals
from pwvcore.words import p_cell, visit_name


def course_table(result: ChangeResult) -> pd.DataFrame:
    rows = result.course
    return pd.DataFrame(
        {
            "Group": rows["group"].map(result.group_name),
            "Visit": rows["visit"],
            "Subjects": rows["n"],
            in_unit("Mean", result.outcome): rows["mean"],
            "95% interval": intervals(rows["low"], rows["high"]),
            "Change since the first": rows["change"].where(rows["change_low"].notna()),
            "Its 95% interval": intervals(rows["change_low"], rows["change_high"]),
            "p": rows["change_p"].map(p_cell),
        }
    )


def comparison_table(result: ChangeResult, compared: Comparison) -> pd.DataFrame:
    """The measurement's own changes, in the subjects who have the outcome too."""
    table = result.changes_table(compared.measure, compared.changes, compared.contrasts)
    table.insert(0, "Measure", compared.measure.name)
    return table


def features_table(result: ChangeResult) -> pd.DataFrame:
    """Every feature's change, the surest first."""
    rows = result.features
    what = "Difference" if len(result.groups) > 1 else "Change"
    columns = {"Feature": [result.measures[column].label for column in rows["measure"]]}
    if len(result.groups) > 2:
        columns["Group"] = [result.group_name(group) for group in rows["group"]]
    return pd.DataFrame(
        columns
        | {
            f"{what} in SDs": rows["difference"] / rows["spread"],
            what: rows["difference"],
            "95% interval": intervals(rows["low"], rows["high"]),
            "Corrected p": rows["q"].map(p_cell),
            "p": rows["p"].map(p_cell),
            "Subjects": rows["n"],
        }
    )


def moves_table(result: ChangeResult) -> pd.DataFrame:
    """The subjects who moved to another cluster."""
    moved = result.moves[result.moves["before"] != result.moves["after"]]
    return pd.DataFrame(
        {
            "Subject": moved["subject"],
            "Group": moved["group"].map(result.group_name),
            f"Cluster at {visit_name(result.start)}": moved["before"],
            f"Cluster at {visit_name(result.end)}": moved["after"],
        }
    )


@dataclass(frozen=True)
class Retest:
    """What repeatability is between: the two visits in one group, or the repeats at one visit."""

    between: str
    group: str

    def rows(self, result: ChangeResult) -> pd.DataFrame:
        """Its rows by ``Measure.column``: the outcome, the variables, then the features."""
        table = result.repeatability
        own = (table["between"] == self.between) & (table["group"] == self.group)
        return table[own].set_index("measure")

    def words(self, result: ChangeResult) -> str:
        if self.between == "repeats":
            return f"repeats at {visit_name(result.repeats_visit)}"
        visits = f"{visit_name(result.start)} and {visit_name(result.end)}"
        return f"{visits} in {result.group_name(self.group)}" if result.group else visits


def retests(result: ChangeResult) -> list[Retest]:
    """Those that a run has: the reference group first, and the repeats last."""
    pairs = result.repeatability.reindex(columns=["between", "group"]).drop_duplicates()
    return [Retest(*pair) for pair in pairs.to_numpy()]


def repeatability_table(result: ChangeResult, retest: Retest) -> pd.DataFrame:
    """One row per measure. Between visits, it holds all of Hellqvist 2024's Table 4."""
    rows = retest.rows(result).reset_index()
    if retest.between == "repeats":
        return _main_figures(result, rows)
    columns = {}
    for number, visit in enumerate(map(visit_name, (result.start, result.end)), 1):
        columns[f"Mean, {visit}"] = rows[f"mean_{number}"]
        columns[f"SD, {visit}"] = rows[f"sd_{number}"]
        columns[f"CV (%), {visit}"] = rows[f"cv_{number}"]
    columns |= {
        "r": rows["r"],
        "p of r": rows["r_p"].map(p_cell),
        "R²": rows["r2"],
        "Mean change": rows["bias"],
        "p of the change": rows["bias_p"].map(p_cell),
        "Limits of agreement": intervals(rows["limit_low"], rows["limit_high"]),
    }
    return _main_figures(result, rows).join(pd.DataFrame(columns))


def _main_figures(result: ChangeResult, rows: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Measure": [result.measures[column].label for column in rows["measure"]],
            "Subjects": rows["subjects"],
            "ICC": rows["icc"],
            "95% interval": intervals(rows["icc_low"], rows["icc_high"], ratio=True),
            "WSCV (%)": rows["wscv"],
            "Smallest detectable change": rows["sdc"],
        }
    )


def repeatability_digest(result: ChangeResult) -> pd.DataFrame:
    """For a terminal: the main figures of the outcome and the variables, in every retest."""
    main = [
        m.column for m in result.measures.values() if m.kind != "feature" or m == result.outcome
    ]
    parts = []
    for retest in retests(result):
        rows = retest.rows(result)
        part = _main_figures(result, rows[rows.index.isin(main)].reset_index())
        part.insert(1, "Between", retest.words(result))
        parts.append(part)
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
