"""Features against the target and the other clinical variables, crude and adjusted."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pwvcore.clinical import Clinical, Variable
from pwvcore.statistics.groups import BLANK, with_blank_category
from pwvcore.studies.engine.adjusting import Adjustment
from pwvcore.studies.engine.arms import control_group


def two_values(values: pd.Series, variable: Variable) -> tuple[str, ...]:
    """A text variable's values that count as 0 and 1; empty unless it has just two."""
    names = sorted(with_blank_category(values, variable).dropna().unique())
    absent = BLANK if BLANK in names else control_group(names)
    names.sort(key=lambda name: name != absent)
    return tuple(names) if len(names) == 2 else ()


def as_numbers(values: pd.Series, categories: tuple[str, ...]) -> pd.Series:
    """Numbers as they are, or text as 0 and 1 by its two ``categories``."""
    if not categories:
        return values.astype(float)
    values = values.fillna(BLANK) if BLANK in categories else values
    return values.map({name: code for code, name in enumerate(categories)}).astype(float)


def against_target(
    values: pd.DataFrame, target: pd.Series, rows: pd.DataFrame, adjustment: Adjustment
) -> pd.DataFrame:
    """One row per feature, the clearest adjusted association first; see ``result.HEADERS``.

    ``values``, ``target`` and ``rows`` (from ``compared_rows``) have one index.
    """
    from pwvcore.statistics.adjusted import associations
    from pwvcore.statistics.correlation import correlate

    table = correlate(values, target)
    crude = associations(values, target, pd.DataFrame(index=values.index))
    adjusted = associations(values, target, adjustment.design(rows)) if adjustment else crude
    table = table.join(crude[["effect"]]).join(adjusted.add_prefix("adjusted_"))
    # In a large cohort many p-values round to 0, so the order is that of the statistics.
    clarity = (adjusted["effect"] / (adjusted["high"] - adjusted["low"])).abs()
    order = pd.DataFrame({"p": adjusted["p"], "clarity": -clarity, "r": -np.abs(table["r"])})
    return table.loc[order.sort_values(["p", "clarity", "r"], kind="stable").index]


def against_clinical(values: pd.DataFrame, rows: pd.DataFrame, clinical: Clinical) -> pd.DataFrame:
    """Each feature's r with every numeric variable, and every text that takes two values."""
    from pwvcore.statistics.correlation import pearson

    columns = {}
    for variable in clinical.variables:
        column = rows[variable.name]
        categories = () if variable.numeric else two_values(column, variable)
        if variable.numeric or categories:
            columns[coded_label(variable, categories)] = pearson(
                values, as_numbers(column, categories)
            )
    return pd.DataFrame(columns, index=values.columns).dropna(axis="columns", how="all")


def coded_label(variable: Variable, categories: tuple[str, ...]) -> str:
    """A variable's label, which for text says what is compared: "Sex (M against F)"."""
    if not categories:
        return variable.label
    first, second = categories
    return f"{variable.title} ({second} against {'blank' if first == BLANK else first})"
