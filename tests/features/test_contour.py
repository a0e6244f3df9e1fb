"""The contour and shape families, and what holds for every family built on fiducial points."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pwvcore.cohort import Pulses, Recording
from pwvcore.features import compute_features, describe_features, get_family
from pwvcore.features.shape import dawber_scores
from pwvcore.signals.process import process_recording
from tests.signals.gaussian_pulses import DAWBER, PERIOD, dawber_pulses, raised_cosine, turns, wave

FAMILIES = pytest.mark.parametrize("family", ["contour", "modwt", "shape"])


def features_at(fs, family):
    """The features of a 20 s train of class 1 pulses, through the whole default path."""
    samples = wave(DAWBER[1], np.arange(0, 20, 1 / fs))
    done = process_recording(
        Recording(subject="s", name="r", samples=samples, fs=fs, signal="ppg", site="digital")
    )
    pulse = Pulses(waves=done.pulse[None], durations=np.array([done.duration]))
    return compute_features(pulse, family).iloc[0]


def test_contour_holds_the_papers_features_each_with_a_type_and_phase():
    features = describe_features("contour").values()
    assert len(features) >= 150
    assert sum(f.source == "Hellqvist 2024, Table 2" for f in features) == 11
    assert all(f.type and f.phase in ("early", "late", "mixed") for f in features)


def test_contour_of_a_raised_cosine():
    found = compute_features(raised_cosine(0.8), "contour").iloc[0]
    omega = 2 * np.pi / 0.8
    expected = {
        "tm_on_off": 800,
        "tm_on_u": 200,
        "tm_on_sp": 400,
        "tm_on_v_share": 0.75,
        "tm_on_p1_tangent": 400,
        "am_u": 0.5,
        "am_b_over_am_p1": 1,
        "b_over_a": -1,
        "max_slope": omega / 2,
        "a_wave": omega**2 / 2,
        "spring_constant": omega**2,
        "slope_v_over_u": -1,
        "slope_sp_off": -2.5,
        "width_50": 400,
        "width_25": 800 * 2 / 3,
        "rise_width_75": 800 / 6,
        "width_ratio_10": 1,
        "ar_on_off": 400,
        "ar_on_u_share": 1 / 4 - 1 / (2 * np.pi),
        "form_factor": 0.5,
        "fall_over_rise_area": 1,
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=0.002)
    assert found[["tm_on_dn", "reflection_index", "ageing_index"]].isna().all()


def test_indices_match_the_exact_derivatives():
    waves = DAWBER[1]
    (a, c, e, *_), (b, d, *_) = turns(waves, 2, 1), turns(waves, 2, -1)
    (sp, dp), dn = turns(waves, 0, 1), turns(waves, 0, -1)[0]
    on = max(0, 2 * a - turns(waves, 1, 1)[0])
    p1 = b - wave(waves, b, 1) / wave(waves, b, 2)

    def height(time):
        return wave(waves, time) - wave(waves, on)

    bend = {time: wave(waves, time, 2) / wave(waves, a, 2) for time in (b, c, d, e)}
    context = pd.DataFrame({"height": [180.0] * 4, "arrival": [0.216] * 4})
    found = compute_features(dawber_pulses(context=context), "contour").iloc[0]
    expected = {
        "am_b_over_am_p1": height(b) / height(p1),
        "am_c_over_am_p1": height(c) / height(p1),
        "b_over_a": bend[b],
        "ageing_index": bend[b] - bend[c] - bend[d] - bend[e],
        "ageing_index_be": bend[b] - bend[e],
        "reflection_index": 100 * height(dp) / height(sp),
        "stiffness_index": 1.8 / (dp - sp),
        "tm_dn_dp": 1000 * (dp - dn),
        "tm_sp_dp_share": (dp - sp) / PERIOD,
        "npat": 120,
        "distinct_dp": 1,
    }
    # Smoothing takes a little off the second derivative's waves.
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=0.035)


def test_exactly_the_features_that_say_so_use_body_height():
    short, tall = (
        compute_features(
            dawber_pulses(context=pd.DataFrame({"height": [cm] * 4, "arrival": 0.2})), "contour"
        )
        for cm in (150.0, 190.0)
    )
    declared = {key for key, f in describe_features("contour").items() if f.uses_height}
    assert set(short.columns[(short - tall).abs().max() > 0]) == declared != set()


@FAMILIES
@given(exponent=st.floats(-6, 6), offset=st.floats(-1000, 1000))
def test_gain_and_offset_change_nothing(family, exponent, offset):
    pulses, compute = dawber_pulses(), get_family(family).compute
    moved = replace(pulses, waves=10**exponent * (pulses.waves + offset))
    np.testing.assert_allclose(compute(moved), compute(pulses), rtol=1e-5, atol=1e-6)


@FAMILIES
@pytest.mark.parametrize(("fs", "tolerance"), [(30, 0.1), (125, 0.02)])
def test_the_sampling_rate_changes_little(family, fs, tolerance):
    coarse, fine = features_at(fs, family), features_at(1000, family)
    assert (coarse.isna() == fine.isna()).all()
    # Some features are near zero, where any change is a large share.
    assert ((coarse / fine - 1).abs().dropna() < tolerance).mean() > 0.9


@FAMILIES
def test_a_row_depends_on_its_pulse_alone_and_a_flat_one_is_missing(family):
    pulses, compute = dawber_pulses(), get_family(family).compute
    waves = np.vstack([np.tile(pulses.waves, (70, 1)), np.ones_like(pulses.waves[:1])])
    values = compute(Pulses(waves=waves, durations=np.full(281, PERIOD)))
    np.testing.assert_allclose(values[277], compute(pulses.take([1]))[0], rtol=1e-9, atol=1e-9)
    assert np.isnan(values[280]).all()


def test_shape_of_a_raised_cosine():
    found = compute_features(raised_cosine(0.8), "shape").iloc[0]
    y = (1 - np.cos(np.linspace(0, 2 * np.pi, 100))) / 2
    omega = 2 * np.pi / 99
    expected = {
        "ddr": 1.1,
        "rds": 1 / 4 - 1 / (2 * np.pi),
        "ddm": -2 / 99,
        "skewness": stats.skew(y),
        "b_height": -(omega**2) / 2,
        "b_index": 49.5,
        "a_height": omega**2 / 2,
        "a_index": 0,
        "area": 49.5,
        "peaks": 1,
        "log_rise_time": np.log(49.5),
        "log_kurtosis": np.log(stats.kurtosis(y, fisher=False)),
        "has_augmentation": 0,
        "log_ddv": np.log(omega**2 / 4 * (1 / 2 - 4 / np.pi**2)),
    }
    assert list(found.index) == [f"shape_{key}" for key in expected]
    assert found.tolist() == pytest.approx(list(expected.values()), rel=0.03, abs=1e-5)


def test_shape_sees_the_diastolic_peak():
    found = compute_features(dawber_pulses(), "shape").iloc[[0, 2, 3]]
    notch, peak = turns(DAWBER[1], 0, -1)[0], turns(DAWBER[1], 0, 1)[1]
    ratio = wave(DAWBER[1], notch) / wave(DAWBER[1], peak)
    assert found.shape_ddr.tolist() == pytest.approx([ratio, 1.1, 1.1], rel=0.01)
    assert found.shape_peaks.tolist() == [2, 1, 1]


def test_each_dawber_class_is_nearest_its_own_pulse():
    scores = dawber_scores(dawber_pulses())
    assert scores.argmax(axis=1).tolist() == [0, 1, 2, 3]
    assert scores.argmax(axis=0).tolist() == [0, 1, 2, 3]
