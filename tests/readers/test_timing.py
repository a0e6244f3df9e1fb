import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from pwvcore.readers.options import RateNeeded
from tests.readers.files import Read, ppg, pulse_at, write

FS = 125
T = np.arange(20 * FS) / FS
WAVE = ppg(seconds=20, fs=FS)
DATES = pd.Timestamp("2024-01-31 23:59:50") + pd.to_timedelta(np.round(T * 1000), "ms")
STAMPS = {
    "time": T,
    "Time [ms]": T * 1000,
    "timer": T * 1000 + 12_345,
    "time_us": T * 1e6,
    "Time (min)": T / 60,
    "timestamp": 1.7e9 + T,
    "unix time": (1_700_000_000_000 + np.round(T * 1000)).astype(np.int64),
    "epoch": 1_700_000_000 * 10**9 + np.round(T * 1e9).astype(np.int64),
    "rounded time": np.round(T, 2),
    "time in tenths": np.floor(T * 10) / 10,
    "whole seconds time": 1.7e9 + np.floor(T + 0.4),
    "packet time": np.repeat(T[::25], 25),
    "sparse time": [t if i % 25 == 0 else "" for i, t in enumerate(T)],
    "spreadsheet time": 45_000.5 + T / 86_400,
    "datetime": DATES.strftime("%Y-%m-%d %H:%M:%S.%f"),
    "when": DATES.strftime("%Y-%m-%dT%H:%M:%S.%f+01:00"),
    "Zeit": DATES.strftime("%d.%m.%Y %H:%M:%S.%f"),
    "date": DATES.strftime("%m/%d/%Y %I:%M:%S.%f %p"),
    "clock": DATES.strftime("%H:%M:%S.%f"),
    "Elapsed time": [f"'0:{t:06.3f}'" for t in T],
}


@pytest.mark.parametrize("name", STAMPS)
def test_the_rate_comes_from_any_spelling_of_time(tmp_path, name):
    read = Read(write(tmp_path / "a.csv", {name: STAMPS[name], "ppg": WAVE}))
    assert read.only.fs == FS
    assert_array_equal(read.only.samples, WAVE)
    assert not read.warnings


@pytest.mark.parametrize("row", [0, 700])
def test_a_row_without_a_time_is_not_dropped_in_silence(tmp_path, row):
    stamps = ["n/a" if i == row else t for i, t in enumerate(T)]
    read = Read(write(tmp_path / "a.csv", {"time": stamps, "ppg": WAVE}))
    assert read.only.fs == FS
    assert "Rows without a readable time were left out" in str(read.warnings)


@pytest.mark.parametrize("fs", [25, 30, 64, 128, 256, 500, 2000])
def test_stamps_rounded_to_milliseconds_leave_the_samples_alone(tmp_path, fs):
    wave = ppg(seconds=10, fs=fs)
    read = Read(write(tmp_path / "a.csv", {"t": np.round(np.arange(10 * fs) / fs, 3), "ppg": wave}))
    assert read.only.fs == fs
    assert_array_equal(read.only.samples, wave)


def test_irregular_stamps_are_resampled(tmp_path):
    stamps = np.cumsum(np.random.default_rng(0).uniform(0.01, 0.03, 1500))
    read = Read(write(tmp_path / "a.csv", {"time": stamps, "ppg": pulse_at(stamps)}))
    even = stamps[0] + np.arange(len(read.only.samples)) / read.only.fs
    assert read.only.fs == pytest.approx(50, rel=0.02)
    assert read.only.samples == pytest.approx(pulse_at(even), abs=0.05)
    assert "resampled" in read.warnings


def test_a_jump_in_time_is_a_gap_and_is_never_filled(tmp_path):
    kept = (T < 8) | (T >= 11)
    read = Read(write(tmp_path / "a.csv", {"time": T[kept], "ppg": WAVE[kept]}))
    assert_array_equal(read.only.samples, np.where(kept, WAVE, np.nan))


@pytest.mark.parametrize("missing", ["", "NaN", "NA", "?"])
@pytest.mark.parametrize("timed", [False, True])
def test_missing_samples_are_a_gap(tmp_path, missing, timed):
    kept = (T < 8) | (T >= 11)
    cells = [value if keep else missing for value, keep in zip(WAVE, kept, strict=True)]
    read = Read(write(tmp_path / "a.csv", {"time": T, "ppg": cells} if timed else cells), fs=FS)
    assert_array_equal(read.only.samples, np.where(kept, WAVE, np.nan))


def test_a_few_dropped_samples_do_not_change_the_rate(tmp_path):
    kept = np.arange(len(T)) % 50 != 7
    read = Read(write(tmp_path / "a.csv", {"time": T[kept], "ppg": WAVE[kept]}))
    assert read.only.fs == FS
    assert read.only.samples[kept] == pytest.approx(WAVE[kept])


def test_a_clock_that_restarts_is_not_interleaved(tmp_path):
    stamps = np.concatenate([T, T + 0.003])
    read = Read(write(tmp_path / "a.csv", {"time": stamps, "ppg": np.tile(WAVE, 2)}))
    samples = read.only.samples
    assert_array_equal(samples[np.isfinite(samples)], np.tile(WAVE, 2))
    assert np.isnan(samples[len(T)])
    assert "starts again" in read.warnings


def test_newest_first(tmp_path):
    read = Read(write(tmp_path / "a.csv", {"time": T[::-1], "ppg": WAVE[::-1]}))
    assert_array_equal(read.only.samples, WAVE)


def test_steps_of_one_without_a_unit_could_be_a_count(tmp_path):
    with pytest.raises(RateNeeded):
        Read(write(tmp_path / "a.csv", {"time": range(len(T)), "ppg": WAVE}))
    wave = ppg(seconds=3, fs=1000)
    assert Read(write(tmp_path / "b.csv", {"time (ms)": range(3000), "ppg": wave})).only.fs == 1000


def test_a_stated_rate_that_disagrees_with_the_stamps(tmp_path):
    path = write(tmp_path / "a.csv", {"time": T, "ppg": WAVE})
    read = Read(path, fs=100)
    assert read.only.fs == FS
    assert "given as 100 Hz" in read.warnings
    assert Read(path, fs=100, force_fs=True).only.fs == 100
    path.write_text("# Sampling rate: 250 Hz\n" + path.read_text())
    assert "states 250 Hz" in Read(path).warnings


@pytest.mark.parametrize(("stated", "warned"), [(25, True), (125, False), (1000, True)])
def test_a_rate_that_gives_an_impossible_heart_rate(tmp_path, stated, warned):
    read = Read(write(tmp_path / "a.csv", WAVE), fs=stated)
    assert ("heart rate would be" in read.warnings) == warned


@pytest.mark.parametrize("size", [30, 120, 400])
@pytest.mark.parametrize(("start", "unit", "within"), [(1.7e9, 1, 1e-4), (0, 1000, 1e-3)])
def test_stamps_that_arrive_in_large_bursts(tmp_path, size, start, unit, within):
    index = np.arange(len(T))
    stamps = start + unit * (T[index // size * size] + within * (index % size))
    read = Read(write(tmp_path / "a.csv", {"timestamp": stamps, "ppg": WAVE}))
    assert read.only.fs == FS
    assert_array_equal(read.only.samples, WAVE)


@pytest.mark.parametrize("ends", [(0, 19.992), (5000, 25_000), ("10:00:00", "10:00:20")])
def test_stamps_only_at_the_ends(tmp_path, ends):
    stamps = [ends[0], *[""] * (len(T) - 2), ends[1]]
    read = Read(write(tmp_path / "a.csv", {"time": stamps, "ppg": WAVE}))
    assert (read.only.fs, len(read.only.samples)) == (FS, len(WAVE))


def test_a_time_column_under_any_name_and_in_any_place(tmp_path):
    columns = {"eda": WAVE, "resp": WAVE, "ppg": WAVE, "beat no": T // 1, "Zq": 777 + 1000 * T}
    read = Read(write(tmp_path / "a.csv", columns))
    assert read.only.fs == FS
    assert "Zq only rises, so it was read as the time" in read.warnings


def test_two_clocks_that_disagree_are_both_named(tmp_path):
    read = Read(write(tmp_path / "a.csv", {"time": T, "pc_time": 1.25 * T, "ppg": WAVE}))
    assert "time gives 125 Hz and was used, but pc_time gives 100 Hz" in read.warnings


@pytest.mark.parametrize(
    ("above", "below"),
    [
        (["# Sampling Rate (Hz):= 125.00", "# Resolution:= 12"], []),
        (["% low-pass 20 Hz", "% PPG recorded at 125 Hz"], []),
        (["// 125 samples per second"], []),
        (["Sampling interval: 8 ms", "ppg"], []),
        (["# dt=0.008"], []),
        (["# ECG sample rate: 500 Hz", "# PPG sample rate: 125 Hz"], []),
        (["PPG (125 Hz)"], []),
        (["ppg"], ["# fs = 125"]),
    ],
)
def test_a_rate_stated_anywhere_is_found(tmp_path, above, below):
    read = Read(write(tmp_path / "a.txt", [*above, *WAVE, *below]))
    assert read.only.fs == FS
    assert_array_equal(read.only.samples, WAVE)


def test_other_frequencies_are_no_rate(tmp_path):
    with pytest.raises(RateNeeded):
        Read(write(tmp_path / "a.txt", ["# Subject FS100", "# Notch filter 50 Hz", *WAVE]))


def test_two_stated_rates_are_both_named(tmp_path):
    read = Read(write(tmp_path / "a.txt", ["# fs: 125", "# Sample rate: 500", *WAVE]))
    assert "states rates of 125 and 500 Hz" in read.warnings
