"""Accuracy floors on the public recordings."""

import numpy as np
import pytest

from pwvcore.signals.process import process_recording, process_session
from pwvcore.signals.screening import looks_like_rate_series, pulse_score
from tests.signals import public
from tests.signals.public import BIDMC_FS, CAMERA_FS, CHALLENGE_FS, f1_score, recording


def test_bidmc_beats_agree_with_the_ecg(public_data):
    pulse, heart = [], []
    for record, reference in public.bidmc_r_peaks(public_data).items():
        table = public.bidmc(public_data, record)
        session = [recording(table["PLETH"], BIDMC_FS), recording(table["II"], BIDMC_FS, "ecg")]
        finger, chest = process_session(session)
        assert not finger.inverted
        pulse.append(f1_score(finger.beats.peak, reference))
        heart.append(f1_score(chest.beats.peak, reference, lags=[0]))
    assert len(pulse) == 23
    assert np.mean(pulse) >= 0.99
    assert np.median(heart) >= 0.995


def test_ppg_bp_is_usable_and_its_stiff_arteries_stay_upright(ppg_bp):
    assert (len(ppg_bp.recordings), ppg_bp.info.counts.usable_subjects) == (657, 219)
    assert not ppg_bp.recordings["inverted"].any()


def test_phone_cameras_agree_with_the_chest_strap(public_data):
    close = 0
    for colours, strap in public.welltory(public_data):
        best = max(colours, key=lambda samples: pulse_score(samples, CAMERA_FS))
        assert not looks_like_rate_series(best, CAMERA_FS)
        close += abs(process_recording(recording(best, CAMERA_FS)).hr - strap) <= 3
    assert close >= 9


@pytest.mark.parametrize(
    ("record", "has_labels"),
    [("b215l", False), ("v498s", False), ("f657l", False), ("v325l", True)],
)
def test_missing_or_flat_pressure_leaves_the_ppg(public_data, record, has_labels):
    signals = public.challenge(public_data, record)
    finger, line = process_session(
        [recording(signals["PLETH"], CHALLENGE_FS), recording(signals["ABP"], CHALLENGE_FS, "bp")]
    )
    assert finger.beats.kept.mean() > 0.9
    assert np.isfinite(finger.beats.sbp).any() == has_labels == (not line.reason)


def test_real_rate_series_are_recognised(public_data):
    series = [np.loadtxt(public_data / "devices/empatica-e4/HR.csv", skiprows=2)]
    series += [np.loadtxt(path) for path in public_data.glob("welltory/*/RR.txt")]
    for fs in (None, 1, 64):
        assert [looks_like_rate_series(values, fs) for values in series] == [True] * 11
