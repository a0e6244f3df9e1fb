"""Pulses -> features: the registry of families. A family's module is imported on first use."""

from collections.abc import Mapping
from importlib import import_module

import numpy as np
import pandas as pd

from pwvcore.cohort import Pulses
from pwvcore.errors import check_choice
from pwvcore.features.family import Family, Feature
from pwvcore.parallel import Progress, has_workers, ignore_progress, parallel_map

#: Each family's key, which is also its module's name, and its readable name.
FAMILIES: Mapping[str, str] = {
    "waveform": "Waveform",
    "moments": "Spectrogram moments",
    "laws": "Laws texture",
    "scsa": "SCSA",
    "contour": "Contour",
    "modwt": "Wavelet (MODWT)",
    "shape": "Shape",
}
#: Quick families work on many pulses at once. Slow ones take each in turn, and in small batches
#: all cores finish together.
_QUICK_BATCH, _SLOW_BATCH, _SLOW_SECONDS = 1000, 10, 1e-3


def get_family(key: str) -> Family:
    """The family with this key of FAMILIES."""
    check_choice("feature family", key, FAMILIES)
    family: Family = import_module(f"{__name__}.{key}").FAMILY
    return family


def split_families(family_set: str) -> list[str]:
    """The families of a set such as ``waveform+contour``, checked and without repeats."""
    keys = list(dict.fromkeys(key.strip() for key in family_set.split("+")))
    for key in keys:
        check_choice("feature family", key, FAMILIES)
    return keys


def family_label(family_set: str) -> str:
    """A family or a set of them in words: "Waveform + Contour"."""
    return " + ".join(FAMILIES.get(key, key) for key in family_set.split("+"))


def describe_features(family_set: str) -> dict[str, Feature]:
    """The features of a family or set, by column name."""
    return {f.key: f for key in split_families(family_set) for f in get_family(key).features}


def compute_features(
    pulses: Pulses, key: str, *, progress: Progress = ignore_progress
) -> pd.DataFrame:
    """One family's features, computed in batches so that memory stays flat.

    Parameters
    ----------
    pulses : Pulses
    key : str
        A key of FAMILIES.
    progress : callable

    Returns
    -------
    DataFrame, shape (pulses, features)
        Each in its ``Feature.unit``, under its key. NaN where a pulse does not have it.
    """
    family = get_family(key)
    is_slow = family.seconds_per_pulse > _SLOW_SECONDS
    size = _SLOW_BATCH if is_slow else _QUICK_BATCH
    starts = range(0, len(pulses), size)
    batches = (pulses.take(slice(start, start + size)) for start in starts)
    values = np.empty((len(pulses), len(family.features)))
    # Threads do nearly as well, which is not worth the start of a process.
    blocks = parallel_map(family.compute, batches, processes=is_slow and has_workers())
    for start, block in zip(starts, blocks, strict=True):
        values[start : start + size] = block
        progress(min(1.0, (start + size) / len(pulses)))
    values[~np.isfinite(values)] = np.nan
    return pd.DataFrame(values, columns=[feature.key for feature in family.features], copy=False)
