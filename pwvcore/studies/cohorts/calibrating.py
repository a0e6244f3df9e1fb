"""Calibrating a cohort's pressure waves to the cuff pressures in its table."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

import pandas as pd

from pwvcore.clinical import Clinical, Variable
from pwvcore.cohort import ProcessedRecording, Recording
from pwvcore.errors import InputError
from pwvcore.options import Option
from pwvcore.signals import calibration
from pwvcore.studies.cohorts.ingest import CohortResult, cohort_result
from pwvcore.studies.cohorts.reprocessing import has_earlier_beats, process_again
from pwvcore.studies.engine.adjusting import MEAN_PRESSURE, mean_pressure
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import Job, Settings, Study
from pwvcore.words import counted

_MEAN_SHARE = 0.4  # of the pulse pressure, above the diastolic pressure
_MEAN_ABOVE_DIASTOLIC = (3, 80)  # mmHg


@dataclass(frozen=True, kw_only=True)
class CalibrateSettings(Settings):
    kind: ClassVar[str] = "calibrate"

    mean: Annotated[
        str | None,
        Option(
            "Mean pressure",
            "In mmHg. By default the table's own, or else DBP plus 0.4 of the pulse pressure.",
            names="variable",
        ),
    ] = None
    diastolic: Annotated[
        str | None,
        Option("Diastolic pressure", "In mmHg. By default the table's DBP.", names="variable"),
    ] = None


@dataclass(frozen=True, kw_only=True, eq=False)
class CuffPressures:
    """The cuff's pressures for the recordings that can be calibrated."""

    #: ``mean`` and ``diastolic`` in mmHg, indexed by subject, visit, recording and channel.
    values: pd.DataFrame
    without: int  #: recordings whose visit has no such pressures, or none that can be true
    source: str  #: the variables, in words


def calibratable(data: CohortData) -> pd.DataFrame:
    """The rows of ``data.recordings`` that have a pulse, and no pressures of their own."""
    listed = data.recordings
    in_mmhg = listed["unit"].isin(["", calibration.MMHG])
    return listed[(listed["signal"] == "bp") & ~in_mmhg & listed["duration"].notna()]


def cuff_pressures(data: CohortData, settings: CalibrateSettings) -> CuffPressures:
    """Each recording's pressures, from its own visit. Refuses a cohort that has none."""
    if has_earlier_beats(data):
        raise InputError(
            f"An earlier release processed '{data.name}', and knew pressure in mmHg only. Process "
            "it again first, on the Explore page or with pwv reprocess."
        )
    waves = calibratable(data)
    if waves.empty:
        raise InputError(
            f"'{data.name}' has nothing to calibrate: no usable pressure in another unit than mmHg."
        )
    clinical = data.clinical
    mean, diastolic = _variables(clinical, settings)
    rows = clinical.at(waves)
    if mean == MEAN_PRESSURE:
        systolic = clinical.find("sbp")
        means = rows[diastolic.name] + _MEAN_SHARE * (rows[systolic.name] - rows[diastolic.name])
        source = f"'{diastolic.name}' and a mean pressure 40% of the way to '{systolic.name}'"
    else:
        means, source = rows[mean.name], f"'{diastolic.name}' and '{mean.name}'"
    values = pd.DataFrame({"mean": means, "diastolic": rows[diastolic.name]})
    possible = (
        (values["diastolic"] >= calibration.LOWEST_DBP)
        & values["mean"].between(*calibration.MEAN_PRESSURES)
        & (values["mean"] - values["diastolic"]).between(*_MEAN_ABOVE_DIASTOLIC)
    )
    if not possible.any():
        raise InputError(
            f"No recording has a diastolic and a mean pressure in {source} that can be true in "
            "mmHg. Correct them under Edit variables on the Explore page, or name others."
        )
    names = pd.MultiIndex.from_frame(waves[["subject", "visit", "recording", "channel"]])
    values = values.set_axis(names)[possible.to_numpy()]
    return CuffPressures(values=values, without=int((~possible).sum()), source=source)


def _variables(clinical: Clinical, settings: CalibrateSettings) -> tuple[Variable, Variable]:
    diastolic = (
        clinical.find(settings.diastolic) if settings.diastolic else clinical.with_role("dbp")
    )
    mean = clinical.find(settings.mean) if settings.mean else mean_pressure(clinical)
    if mean is None and clinical.with_role("sbp"):
        mean = MEAN_PRESSURE
    if mean is None or diastolic is None:
        raise InputError(
            "Calibration needs a cuff's diastolic pressure, and its mean or systolic pressure. Add "
            "them under Edit variables on the Explore page, or name them with --diastolic and "
            "--mean."
        )
    for variable in (mean, diastolic):
        if not variable.numeric:
            raise InputError(f"'{variable.name}' holds text. Name a pressure in mmHg.")
    return mean, diastolic


def _resolve(data: CohortData, settings: CalibrateSettings) -> CalibrateSettings:
    cuff_pressures(data, settings)
    return settings


def calibrate(job: Job, settings: CalibrateSettings) -> CohortResult:
    cuff = cuff_pressures(job.data, settings)
    pressures = cuff.values.to_dict("index")

    def scaled(item: ProcessedRecording) -> Recording:
        recording = item.recording
        if own := pressures.get((*recording.session, recording.channel)):
            return calibration.calibrate(item, **own)
        # Its cuff pressures have gone from the table since it was calibrated.
        if recording.unit == calibration.CUFF_CALIBRATED:
            return replace(recording, unit=calibration.ARBITRARY)
        return recording

    result = cohort_result(job, process_again(job, scaled))
    headline = f"Calibrated {counted(len(pressures), 'recording')} to {cuff.source}."
    if cuff.without:
        headline += f" Left uncalibrated, for lack of a credible cuff pressure: {cuff.without:,}."
    return replace(result, headline=headline, skipped=(), accounts=())


STUDY = Study(settings=CalibrateSettings, result=CohortResult, run=calibrate, resolve=_resolve)
