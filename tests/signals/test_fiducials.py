import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.features.fiducials import Annotated
from pwvcore.cohort import PULSE_SAMPLES, Beats
from pwvcore.signals.fiducials import POINTS, find_points, recording_points
from tests.signals.gaussian_pulses import DAWBER, PERIOD, dawber_pulses, turns, wave

#: The derivative and the kind of turn that each point is.
TURNS = {"sp": (0, 1), "dn": (0, -1), "dp": (0, 1), "u": (1, 1), "v": (1, -1), "w": (1, 1)}
TURNS |= {name: (2, 1 if name in "ace" else -1) for name in "abcdef"}
TURNS |= {"p1": (3, 1), "p2": (3, -1)}


def beats_at(onsets, rejected=()):
    reason = np.array(["bad" if i in rejected else "" for i in range(len(onsets))], dtype=object)
    blank = np.full(len(onsets), np.nan)
    return Beats(
        onset=onsets,
        peak=blank,
        end=onsets + PERIOD,
        quality=blank,
        reason=reason,
        sbp=blank,
        dbp=blank,
        arrival=blank,
    )


def train_points(waves, fs):
    """The points of the middle beats of a train, in seconds from each beat's start."""
    beats = beats_at(PERIOD * np.arange(1, 6))
    table = recording_points(wave(waves, np.arange(0, 7 * PERIOD, 1 / fs)), fs, beats)
    return table.pivot(index="beat", columns="point", values="time_s").sub(beats.onset, axis=0)


@pytest.fixture(scope="module")
def dawber():
    pulses = dawber_pulses()
    return find_points(pulses.waves, pulses.durations)


@pytest.mark.parametrize("dawber_class", DAWBER)
def test_points_lie_on_the_exact_turns(dawber, dawber_class):
    row = dawber_class - 1
    for name, (order, sign) in TURNS.items():
        if not dawber.stand_in[name][row]:
            exact = turns(DAWBER[dawber_class], order, sign)
            assert np.abs(exact - dawber.times[name][row]).min() < 0.004, name


def test_each_wave_gets_its_own_letter(dawber):
    peaks, troughs = turns(DAWBER[1], 2, 1), turns(DAWBER[1], 2, -1)
    expected = np.column_stack([peaks[:3], troughs[:3]]).ravel()
    assert [dawber.times[name][0] for name in "abcdef"] == pytest.approx(expected, abs=0.004)


def test_the_tangent_at_b_meets_zero_at_p1_tangent(dawber):
    b = turns(DAWBER[3], 2, -1)[0]
    expected = b - wave(DAWBER[3], b, 1) / wave(DAWBER[3], b, 2)
    assert dawber.times["p1_tangent"][2] == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize("name", ["dn", "dp"])
def test_a_notch_is_real_then_a_stand_in_then_missing(dawber, name):
    assert dawber.stand_in[name][[0, 2, 3]].tolist() == [False, True, False]
    assert np.isnan(dawber.times[name]).tolist() == [False, False, False, True]


def test_ripples_do_not_give_a_notchless_pulse_a_notch():
    pulses = dawber_pulses().take([3])
    ripple = 0.0004 * np.sin(2 * np.pi * 9 * np.linspace(0, PERIOD, PULSE_SAMPLES))
    times = find_points(pulses.waves + ripple, pulses.durations).times
    assert np.isnan([times["dn"], times["dp"], times["f"]]).all()
    assert times["sp"] == pytest.approx(0.18, abs=0.003)


def test_a_c_wave_taller_than_e_is_not_taken_for_it():
    radial = [(1, 0.11, 0.035), (0.55, 0.23, 0.045), (0.3, 0.41, 0.08)]
    c, e = turns(radial, 2, 1)[1:3]
    assert wave(radial, c, 2) > wave(radial, e, 2)
    found = train_points(radial, 500).mean()
    assert [found.c, found.e] == pytest.approx([c, e], abs=0.008)


@pytest.mark.parametrize("dawber_class", DAWBER)
@pytest.mark.parametrize("fs", [30, 64, 125])
def test_timing_is_finer_than_the_samples(dawber_class, fs):
    fine, coarse = (train_points(DAWBER[dawber_class], rate) for rate in (1000, fs))
    assert list(coarse.columns) == list(fine.columns)
    assert np.abs((coarse - fine).to_numpy()).max() < 0.15 / fs


def test_only_kept_beats_have_points_and_gaps_beside_them_do_no_harm():
    samples = wave(DAWBER[1], np.arange(0, 5.1 * PERIOD, 0.004))
    samples[round(2.02 * PERIOD * 250) : round(2.98 * PERIOD * 250)] = np.nan
    table = recording_points(samples, 250, beats_at(PERIOD * np.arange(5), rejected=[2]))
    times = table.pivot(index="beat", columns="point", values="time_s")
    assert list(times.index) == [0, 1, 3, 4]
    assert set(times.columns) == set(POINTS)
    assert np.ptp(times.sub(PERIOD * times.index, axis=0).to_numpy(), axis=0).max() < 0.002
    assert recording_points(samples, 250, beats_at(np.zeros(1), rejected=[0])).empty


def test_a_flat_or_broken_pulse_has_no_points():
    waves = np.array([np.full(PULSE_SAMPLES, 80.0), *dawber_pulses().waves[:2]])
    waves[1, 100] = np.nan
    times = np.array(list(find_points(waves, np.ones(3)).times.values()))
    assert np.isnan(times[:, :2]).all()
    assert np.isfinite(times[:, 2]).all()


@given(seed=st.integers(0, 10_000), noise=st.floats(0, 0.5), duration=st.floats(0.3, 2))
def test_points_keep_their_order_in_any_noise(seed, noise, duration):
    waves = dawber_pulses().waves + np.random.default_rng(seed).normal(0, noise, (4, PULSE_SAMPLES))
    times = find_points(waves, np.full(4, duration)).times
    for chain in ("on a u b c d e f off", "on u sp v e w off", "sp dn dp off", "b p1 p2 e"):
        for row in np.column_stack([times[name] for name in chain.split()]):
            assert (np.diff(row[np.isfinite(row)]) >= 0).all(), chain


@pytest.mark.parametrize("fs", [1000, 30])
def test_agreement_with_two_annotators(public_data, fs):
    annotated = Annotated(public_data)
    scores = annotated.score(annotated.find(fs))
    assert len(scores) == 15
    assert (scores["MAE"] <= 10).all(), scores
    assert (scores["found %"] >= 95).all(), scores
    assert (scores.loc[["b", "p1", "p2"], "bias"].abs() < 1).all(), scores
