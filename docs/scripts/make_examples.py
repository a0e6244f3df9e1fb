"""Write the example uploads in ``data``, and their README.

Run from the project folder: python -m docs.scripts.make_examples
"""

import io
import zipfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pwvcore.cohort import Cohort, Floats, Recording
from pwvcore.simulation import simulate_cohort
from pwvcore.simulation.beat import BEAT_FS, MEASURES, PWV, steady_beats
from pwvcore.simulation.continuous import record_session
from pwvcore.simulation.designs import draw_design
from pwvcore.simulation.physiology import Physiology, physiology_at

FOLDER = Path(__file__).resolve().parents[2] / "data"
FS, SECONDS = 125, 10
SUBJECTS, SINGLE_BEAT_SUBJECTS = 8, 40
TRIAL_SUBJECTS, TRIAL_EFFECT = 40, -1.5  # the effect is in m/s
DEVICE_SUBJECTS, DEVICE_BIAS, DEVICE_SD = 60, 0.4, 0.6  # the last two are in m/s
CASE_SUBJECTS, CASE_EFFECT = 160, 1.5  # how much higher a patient's PWV is at one age, in m/s
_DEVICE_FAILURES = (5, 18, 41)
_DROP_OUTS = (6, 13, 22, 35)
_BETWEEN_VISITS = 0.15  # how far each of a subject's factors moves, in SD of the population
_RATE_LINE = f"# Sampling rate: {FS} Hz\n"
_TIME = pd.Series(np.arange(FS * SECONDS) / FS, name="Time (s)")
_HEADERS = {"ppg": "PPG", "bp": "ABP (mmHg)", "ecg": "ECG (mV)"}
_CLINICAL = {
    "age": "Age (years)",
    "pwv": "PWV (m/s)",
    "sbp": "SBP (mmHg)",
    "dbp": "DBP (mmHg)",
    "hr": "Heart rate (bpm)",
}
_README = """\
# Example uploads

One example for each layout that PWV Explorer reads, and the studies of the task guides. Each
imports as it is, on the Cohorts page or with `pwv import data/one-column.zip --name example`. All
are [simulated](../docs/methods/simulation.md), and say nothing about people: copy their form.

| File | Layout |
| --- | --- |
{rows}

`python -m docs.scripts.make_examples` writes them and this page. The Cohorts page shows its table.
"""


def one_column() -> bytes:
    """One file per subject, with a PPG column under its sampling rate, and a clinical table."""
    cohort = _continuous()
    files = {f"{_id(r.subject)}.csv": _RATE_LINE + _csv(_samples(r)) for r in cohort.recordings}
    return _zip(files | {"clinical.csv": _csv(_clinical(cohort))})


def one_row() -> bytes:
    """One file per subject, with the samples on one line, and no clinical table."""
    return _zip(
        {
            f"{_id(r.subject)}.txt": _RATE_LINE + "\t".join(map(str, _samples(r))) + "\n"
            for r in _continuous().recordings
        }
    )


def channels() -> bytes:
    """One file per subject, with time, PPG, arterial pressure and ECG, and a clinical table."""
    cohort, columns = _continuous("radial_bp", "chest_ecg"), {}
    for recording in cohort.recordings:
        columns.setdefault(_id(recording.subject), [_TIME]).append(_samples(recording))
    files = {f"{name}.csv": _csv(pd.concat(own, axis=1)) for name, own in columns.items()}
    return _zip(files | {"clinical.csv": _csv(_clinical(cohort))})


def visits() -> bytes:
    """One folder per subject and one file per visit, for repeatability, and a clinical table."""
    cohort = _continuous(visits=2)
    files = {
        f"{_id(r.subject)}/visit{r.visit}.csv": _csv(pd.concat([_TIME, _samples(r)], axis=1))
        for r in cohort.recordings
    }
    first_visits = _clinical(_continuous())
    return _zip(files | {"clinical.csv": _csv(first_visits)})


def trial() -> bytes:
    """A trial with two visits and four drop-outs, in which a drug lowers PWV by 1.5 m/s."""
    rng = np.random.default_rng(0)
    files, table = {}, []
    for number, (age, usual) in enumerate(
        zip(*draw_design("random", TRIAL_SUBJECTS, 0), strict=True)
    ):
        subject, arm = f"simulated{number + 1:02d}", ("placebo", "drug")[number % 2]
        age, sex = round(50 + age / 3), rng.choice(["F", "M"])
        for position, visit in enumerate(["baseline", "month3"]):
            if position and number in _DROP_OUTS:
                continue
            deviations = usual + rng.normal(0, _BETWEEN_VISITS, len(usual))
            body = physiology_at(np.array([age]), deviations[None])
            if position and arm == "drug":
                body = _with_pwv_moved(body, TRIAL_EFFECT)
            session = record_session(
                body, ("digital_ppg",), seconds=SECONDS, fs=FS, seed=[number, position]
            )
            samples = _counts(session.signals["digital_ppg"]).rename("PPG")
            files[f"{subject}_{visit}.csv"] = _RATE_LINE + _csv(samples)
            measured = steady_beats(body).measure().iloc[0]
            values = {_CLINICAL[v.role]: measured[v.name] for v in MEASURES if v.role}
            name = ("Baseline", "Month 3")[position]
            row = {"Subject": subject, "Visit": name, "Arm": arm, "Sex": sex, _CLINICAL["age"]: age}
            table.append(row | values)
    return _zip(files | {"clinical.csv": _csv(pd.DataFrame(table).round(1))})


def _with_pwv_moved(body: Physiology, change: float | Floats) -> Physiology:
    """The same subjects with arteries just so much stiffer or softer that PWV moves by this."""

    def pwv(body: Physiology) -> Floats:
        return steady_beats(body).measure()[PWV.name].to_numpy()

    wanted = pwv(body) + change
    for _ in range(3):
        body = replace(body, wave_speed=body.wave_speed * wanted / pwv(body))
    return body


def device() -> bytes:
    """Two sessions of a device that reads PWV 0.4 m/s above the reference, with an SD of 0.6."""
    rng = np.random.default_rng(0)
    ages, usual = draw_design("random", DEVICE_SUBJECTS, 0)
    sessions = []
    for session in (1, 2):
        body = physiology_at(ages, usual + rng.normal(0, _BETWEEN_VISITS, usual.shape))
        table = _beat_table(body, ages)
        reference = table.pop(_CLINICAL["pwv"])
        reading = reference + rng.normal(DEVICE_BIAS, DEVICE_SD, DEVICE_SUBJECTS)
        if session == 2:
            reading[list(_DEVICE_FAILURES)] = np.nan
        table.insert(1, "Visit", session)
        table.insert(3, "cfPWV (m/s)", reference)
        table.insert(4, "Device (m/s)", reading.round(1))
        sessions.append(table)
    return _csv(pd.concat(sessions).sort_values(["Subject", "Visit"])).encode()


def patients() -> bytes:
    """Patients, who are older than the controls, and whose PWV is 1.5 m/s higher at any age."""
    rng = np.random.default_rng(0)
    ages, deviations = draw_design("random", CASE_SUBJECTS, 0)
    is_patient = rng.random(CASE_SUBJECTS) < np.interp(ages, (25, 75), (0.2, 0.8))
    body = _with_pwv_moved(physiology_at(ages, deviations), CASE_EFFECT * is_patient)
    table = _beat_table(body, ages)
    table.insert(1, "Group", np.where(is_patient, "patient", "control"))
    table.insert(2, "Sex", rng.choice(["F", "M"], CASE_SUBJECTS))
    return _csv(table).encode()


def _beat_table(body: Physiology, ages: Floats) -> pd.DataFrame:
    """One row per subject: what a clinic would measure, then one beat of finger PPG."""
    beats, step = steady_beats(body), round(BEAT_FS / FS)
    measured = beats.measure()
    table = pd.DataFrame(
        {
            "Subject": [f"simulated{row + 1:03d}" for row in range(len(ages))],
            _CLINICAL["age"]: ages.astype(int),
            **{_CLINICAL[v.role]: measured[v.name].round(1) for v in MEASURES if v.role},
            "Sampling rate (Hz)": FS,
        }
    )
    return table.join(
        _sample_columns(beats.wave(row, "digital_ppg")[::step] for row in table.index)
    )


def _sample_columns(beats: Iterable[Floats]) -> pd.DataFrame:
    samples = pd.DataFrame(map(_counts, beats)).astype("Int64")
    return samples.rename(columns=lambda position: f"ppg{position + 1}")


def rows() -> bytes:
    """One table with one row per subject: clinical variables, then the samples of a single beat."""
    cohort = simulate_cohort(
        subjects=SINGLE_BEAT_SUBJECTS, design="random", channels=["digital_ppg"]
    )
    beats = list(cohort.recordings)
    table = _clinical(cohort).assign(**{"Sampling rate (Hz)": int(beats[0].fs)})
    return _csv(table.join(_sample_columns(beat.samples for beat in beats))).encode()


def columns() -> bytes:
    """One table with a time column and one PPG column per subject, and no clinical table."""
    waves = (_samples(r).rename(_id(r.subject)) for r in _continuous().recordings)
    return _csv(pd.concat([_TIME, *waves], axis=1)).encode()


def long_form() -> bytes:
    """One table with one row per sample (subject, time, PPG), and a clinical table."""
    cohort = _continuous()
    table = pd.concat(
        pd.DataFrame({"Subject": _id(r.subject), _TIME.name: _TIME, "PPG": _samples(r)})
        for r in cohort.recordings
    )
    return _zip({"samples.csv": _csv(table), "clinical.csv": _csv(_clinical(cohort))})


#: Each function's docstring describes its file in the README.
EXAMPLES: Mapping[str, Callable[[], bytes]] = {
    "one-column.zip": one_column,
    "one-row.zip": one_row,
    "channels.zip": channels,
    "visits.zip": visits,
    "trial.zip": trial,
    "device.csv": device,
    "patients.csv": patients,
    "row-a-subject.csv": rows,
    "column-a-subject.csv": columns,
    "long-form.zip": long_form,
}


def readme() -> str:
    lines = (f"| `{name}` | {make.__doc__} |" for name, make in EXAMPLES.items())
    return _README.format(rows="\n".join(lines))


def _continuous(*others: str, visits: int = 1) -> Cohort:
    wanted = ["digital_ppg", *others]
    return simulate_cohort(
        subjects=SUBJECTS, design="random", continuous=True, visits=visits, channels=wanted
    )


def _id(subject: str) -> str:
    """Subjects with such names keep their cohort marked as simulated after an import."""
    return f"simulated{subject[-2:]}"


def _counts(ppg: Iterable[float]) -> pd.Series:
    """As a 14-bit sensor would give it."""
    return (2000 + 10_000 * pd.Series(ppg)).round().astype(int)


def _samples(recording: Recording) -> pd.Series:
    values = pd.Series(recording.samples[:: round(recording.fs / FS)][: len(_TIME)])
    if recording.signal == "ppg":
        values = _counts(values)
    return values.round(1 if recording.signal == "bp" else 2).rename(_HEADERS[recording.signal])


def _clinical(cohort: Cohort) -> pd.DataFrame:
    table = pd.DataFrame({name: cohort.clinical.values(role) for role, name in _CLINICAL.items()})
    return table.round(1).rename(index=_id).reset_index(names="Subject")


def _csv(table: pd.DataFrame | pd.Series) -> str:
    return table.to_csv(index=False, lineterminator="\n")


def _zip(files: Mapping[str, str]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in files.items():
            # A ZipInfo has a fixed date, so that the same files make the same archive.
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, text, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


if __name__ == "__main__":
    for file, example in EXAMPLES.items():
        (FOLDER / file).write_bytes(example())
    (FOLDER / "README.md").write_text(readme(), "utf-8")
