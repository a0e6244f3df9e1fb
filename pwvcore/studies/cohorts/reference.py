"""A cohort's carotid-femoral PWV against the reference values of 2010."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pwvcore.clinical import Clinical, Variable
from pwvcore.errors import InputError
from pwvcore.statistics.reference import YOUNGEST, pressure_class, pwv_centile
from pwvcore.words import counted

HIGH_PWV = 10.0  #: m/s; the usual threshold of a stiff aorta
CENTILE = Variable(name="PWV centile")
ASSUMED_CLASS = "normal"  #: for someone whose blood pressure is not known
HOLDS_FOR = (
    "These reference values (Reference Values 2010) hold for untreated European adults without "
    "diabetes or overt cardiovascular disease, measured by intersecting tangents with 0.8 of the "
    "direct carotid-femoral distance. A centile is approximate, and is not a diagnosis."
)

_PWV = r"(pwv|vop|pwg|velocity)"
_CAROTID_FEMORAL = re.compile(rf"\bc ?f( ?{_PWV}|\b)|{_PWV} ?cf\b|carotid\w* (to )?femoral")
#: Other paths, and velocities that a device or a formula estimates and does not measure.
_INITIALS = r"(ba|cr|fa|ft|hf|ha|hb|ca|cb|af|ao|a|e|br)"
_OTHER = re.compile(
    rf"\b{_INITIALS} ?{_PWV}|{_PWV} ?{_INITIALS}\b|brachi|ankle|radial|tibial|\btoe|finger|digital"
    r"|\bear\b|heart|aort|estim|predict|oscillo|local"
)


def _words(variable: Variable) -> str:
    return re.sub(r"[\W_]+", " ", variable.name.casefold())


def carotid_femoral_variables(clinical: Clinical) -> list[Variable]:
    """The variables that the reference values apply to. One that names another path never is."""
    found = [
        variable
        for variable in clinical.variables
        if variable.numeric
        and variable.unit == "m/s"
        and (variable.role == "pwv" or _CAROTID_FEMORAL.search(_words(variable)))
        and not _OTHER.search(_words(variable))
    ]
    return sorted(found, key=lambda variable: variable.role != "pwv")


def has_reference(clinical: Clinical) -> bool:
    return bool(clinical.with_role("age") and carotid_femoral_variables(clinical))


def centile_table(clinical: Clinical, variable: Variable | None = None) -> pd.DataFrame:
    """One row per measurement of a carotid-femoral PWV, by default the cohort's main one.

    Columns: subject, visit, age, pwv, pressure_class (empty if unknown), centile and above_10.
    """
    if not has_reference(clinical):
        raise InputError(
            "The reference values need age and a measured carotid-femoral PWV, and hold for no "
            "other path. Give those variables their roles on the Explore page."
        )
    variable = variable or carotid_femoral_variables(clinical)[0]
    rows = clinical.own_values(variable.name).dropna().index.to_frame(index=False)
    rows = rows.reindex(columns=["subject", "visit"], fill_value="")
    values = clinical.at(rows)

    def of_role(role: str) -> pd.Series:
        holder = clinical.with_role(role)
        return values[holder.name] if holder else pd.Series(np.nan, rows.index)

    pwv, age = values[variable.name], of_role("age")
    classes = pressure_class(of_role("sbp"), of_role("dbp"))
    return rows.assign(
        age=age,
        pwv=pwv,
        pressure_class=classes.fillna(""),
        centile=pwv_centile(pwv, age, classes.fillna(ASSUMED_CLASS)).round(1),
        above_10=pwv > HIGH_PWV,
    )


def centile_values(table: pd.DataFrame) -> pd.Series:
    """The centiles of a ``centile_table``, as the values of a variable."""
    keys = ["subject", "visit"] if (table["visit"] != "").any() else "subject"
    return table.set_index(keys)["centile"]


def cautions(variable: Variable, table: pd.DataFrame) -> Iterator[str]:
    if not _CAROTID_FEMORAL.search(_words(variable)):
        yield (
            f"'{variable.name}' does not name its path, and is taken to be carotid-femoral. These "
            "reference values hold for no other."
        )
    if assumed := int(((table["pressure_class"] == "") & table["centile"].notna()).sum()):
        yield (
            f"Blood pressure is not known for {counted(assumed, 'subject')}. They are compared "
            f"with people of {ASSUMED_CLASS} pressure, which is too strict in hypertension."
        )
    if without := int(table["centile"].isna().sum()):
        yield f"No centile for {counted(without, 'subject')} under {YOUNGEST} or of unknown age."
