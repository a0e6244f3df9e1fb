from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import pywt
from scipy.signal import resample

from pwvcore.features import compute_features
from pwvcore.features.modwt.enhance import enhance
from tests.signals.gaussian_pulses import DAWBER, dawber_pulses, raised_cosine, turns


def direct_modwt(samples):
    """Details 4 and 5 by the pyramid algorithm in the time domain, at any length."""
    wavelet = pywt.Wavelet("sym4")

    def convolve(x, taps, stride):
        return sum(tap / np.sqrt(2) * np.roll(x, k * stride) for k, tap in enumerate(taps))

    smooth, details = samples, []
    for level in range(5):
        details.append(convolve(smooth, wavelet.dec_hi, 2**level))
        smooth = convolve(smooth, wavelet.dec_lo, 2**level)
    rebuilt = np.zeros(len(samples))
    for level in reversed(range(5)):
        rebuilt = convolve(rebuilt, wavelet.dec_lo, -(2**level))
        if level >= 3:
            rebuilt += convolve(details[level], wavelet.dec_hi, -(2**level))
    return rebuilt


def library_modwt(samples):
    _, fifth, fourth, *_ = pywt.mra(samples, "sym4", level=5, transform="swt")
    return fourth + fifth


@pytest.mark.parametrize(
    ("length", "oracle"),
    [(64, library_modwt), (128, library_modwt), (47, direct_modwt), (113, direct_modwt)],
)
def test_enhancement_is_the_modwt_at_125_hz(length, oracle):
    found = enhance(dawber_pulses().waves, np.full(4, length / 125))
    for plain, pulse in zip(found.plain.values, found.pulse.values, strict=True):
        expected = oracle(resample(plain[:-1], length))
        np.testing.assert_allclose(resample(pulse[:-1], length), expected, atol=1e-9)


def test_enhancement_uncovers_a_hidden_diastolic_peak():
    pulses = dawber_pulses()
    times = enhance(pulses.waves, pulses.durations).times
    assert len(turns(DAWBER[3], 0, 1)) == 1
    assert times["sp"][2] < times["dn"][2] < times["dp"][2]
    (sp, dp), dn = turns(DAWBER[1], 0, 1), turns(DAWBER[1], 0, -1)[0]
    assert [times[name][0] for name in times] == pytest.approx([sp, dn, dp], abs=0.03)


def test_features_of_a_raised_cosine():
    found = compute_features(raised_cosine(0.8), "modwt").iloc[0]
    expected = {
        "time_on_sp": 400,
        "area_on_sp": 200,
        "energy_sp_off": 150,
        "mean": 0.5,
        "rms": np.sqrt(3 / 8),
        "sd": np.sqrt(1 / 8),
        "shape_factor": np.sqrt(1.5),
        "crest_factor": np.sqrt(8 / 3),
        "clearance_factor": np.pi**2 / 4,
        "impulse_factor": 2,
        "mean_hz": 1.25,
        "median_hz": 1.25,
        "band_power": 1 / 8,
        "occupied_bandwidth": 0.99 * 1.25,
        "half_power_bandwidth": 1.25,
        "peak_power": 1 / 8,
        "peak_hz": 1.25,
    }
    values = {key: found[f"modwt_plain_{key}"] for key in expected}
    assert values == pytest.approx(expected, rel=0.002)
    gain = np.ptp(direct_modwt(np.cos(2 * np.pi * np.arange(100) / 100))) / 2
    assert found.modwt_enhanced_peak == pytest.approx(gain, rel=0.002)
    assert np.isnan([found.modwt_enhanced_time_on_dn, found.modwt_enhanced_time_on_dp]).all()


def test_distortion_and_noise_of_known_harmonics():
    phase = np.linspace(0, 2 * np.pi, 500)
    wave = -np.cos(phase) - 0.1 * np.cos(3 * phase) - 0.01 * np.cos(9 * phase)
    found = compute_features(replace(raised_cosine(1.0), waves=wave[None]), "modwt").iloc[0]
    values = [found.modwt_plain_thd, found.modwt_plain_snr, found.modwt_plain_sinad]
    assert values == pytest.approx([-20, 40, -10 * np.log10(0.0101)])


def test_measures_of_the_recording_come_from_the_context():
    context = pd.DataFrame({"peak_interval": [0.9, 0.9, 0.9, np.nan], "power_2_to_5": 0.25})
    found = compute_features(dawber_pulses(context=context), "modwt")
    assert found.modwt_peak_interval.tolist() == pytest.approx([900] * 3 + [np.nan], nan_ok=True)
    assert (found.modwt_power_2_to_5 == 25).all()
    assert found.modwt_plain_time_dn_over_interval[0] == pytest.approx(
        found.modwt_plain_time_on_dn[0] / 900
    )
