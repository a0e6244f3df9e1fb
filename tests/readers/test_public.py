"""Every public waveform is read, or is left out for a true reason."""

import numpy as np
import pandas as pd
import pytest

from pwvcore.errors import InputError
from pwvcore.signals.process import process_recording
from tests.readers.files import Read


def test_ppg_bp(public_data):
    read = Read(public_data / "ppg-bp.zip", fs=1000)
    assert (len(read.subjects), len(read.recordings)) == (219, 657)
    roles = {variable.role for variable in read.clinical.variables}
    assert roles == {"age", "sex", "height", "weight", "bmi", "sbp", "dbp", "hr", None}
    assert read.clinical.table.notna().all().all()
    assert (read.values("age")["2"], read.values("sbp")["2"]) == (45, 161)
    assert "23_3 of 23 = 24_1 of 24" in read.warnings
    assert list(read.skipped) == ["Table 1.xlsx"]


def test_bidmc(public_data):
    read = Read(public_data / "bidmc")
    owners = pd.read_csv(public_data / "bidmc" / "subjects.csv", index_col=0)["mimic_subject"]
    assert {r.name.removesuffix("_Signals"): r.subject for r in read.recordings} == dict(owners)
    assert {(r.fs, len(r.samples)) for r in read.recordings} == {(125, 60_001)}
    assert [sum(r.signal == s for r in read.recordings) for s in ("ppg", "bp")] == [28, 10]
    source = pd.read_csv(public_data / "bidmc" / "signals" / "bidmc_01_Signals.csv.gz")
    assert read.recordings[0].samples == pytest.approx(source[" PLETH"].to_numpy())


def test_challenge_2015_keeps_the_ppg_where_pressure_is_missing(public_data):
    read = Read(public_data / "challenge2015")
    assert not read.skipped
    assert sum(recording.signal == "ppg" for recording in read.recordings) == 20
    with_pressure = {r.subject for r in read.recordings if r.signal == "bp"}
    assert set(read.subjects) - with_pressure == {"b215l", "v498s"}


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_wfdb_samples_agree_with_the_library(public_data):
    import wfdb

    folder = public_data / "wfdb-samples"
    read = Read(folder)
    assert set(read.subjects) == {"03700181", "a103l", "mixedsignals", "041s", "s25047", "v102s"}
    assert "no PPG or arterial pressure" in read.skipped["3000003_0003.hea"]
    for recording in read.recordings:
        [header] = folder.rglob(f"{recording.name}.hea")
        if recording.signal != "ecg":
            name, path = recording.source, str(header.with_suffix(""))
            record = wfdb.rdrecord(path, channel_names=[name], smooth_frames=False)
            assert recording.fs == record.fs * record.samps_per_frame[0]
            expected = record.e_p_signal[0]
            np.testing.assert_allclose(recording.samples, expected[: len(recording.samples)])
            assert np.isnan(expected[len(recording.samples) :]).all()


def test_welltory_heart_rates_match_the_chest_strap(public_data):
    read = Read(public_data / "welltory", fs=30)
    assert sum("heart rates or beat intervals" in reason for reason in read.skipped.values()) == 10
    errors = [
        process_recording(r).hr
        - 60_000 / np.loadtxt(public_data / "welltory" / r.subject / "RR.txt").mean()
        for r in read.recordings
    ]
    assert len(errors) == 10
    assert np.sum(np.abs(errors) <= 3) >= 9


@pytest.mark.parametrize(
    ("name", "given", "fs", "samples"),
    [
        ("heartpy/data.csv", 100, 100, 2483),
        ("heartpy/data.mat", 100, 100, 2483),
        ("heartpy/data2.csv", None, 117, 15_000),
        ("heartpy/data2.mat", None, 117, 15_000),
        ("heartpy/data3.csv", None, 100.4, 68_476),
        ("heartpy/ring_data.csv", 32, 32, 89_950),
        ("empatica-e4", None, 64, 9998),
        ("phone-camera", 30, 30, 32_727),
    ],
)
def test_devices(public_data, name, given, fs, samples):
    recording = Read(public_data / "devices" / name, fs=given).only
    assert recording.fs == pytest.approx(fs, rel=0.003)
    assert len(recording.samples) == samples


def test_shimmers_idle_inputs_are_read_only_by_name(public_data):
    folder = public_data / "devices" / "shimmer"
    with pytest.raises(InputError, match="None of its columns looks like a waveform"):
        Read(folder)
    recording = Read(folder, column="Shimmer_40AC_Int_Exp_A12_CAL").only
    assert (recording.fs, len(recording.samples)) == (pytest.approx(51.2, rel=0.003), 90)


@pytest.mark.parametrize("name", ["HR.csv", "IBI.csv"])
def test_empaticas_heart_rates_are_refused(public_data, name):
    with pytest.raises(InputError, match="heart rates or beat intervals"):
        Read(public_data / "devices" / "empatica-e4" / name, fs=64)


def test_pwdb_samples(public_data):
    read = Read(public_data / "pwdb")
    assert (len(read.recordings), set(read.channels)) == (26, {"aortic_root_bp", "radial_bp"})
    assert read.clinical.with_role("pwv").name == "PWV_cf [m/s]"
    assert read.values("pwv")["1"] == 6.321


def test_a_column_a_record(public_data):
    read = Read(public_data / "ppg-bp-fiducials" / "signals_filtered_1000hz.csv.gz", fs=1000)
    assert len(read.subjects) == 219
