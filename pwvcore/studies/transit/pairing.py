"""Which recordings of two channels can be timed against each other."""

from __future__ import annotations

from itertools import combinations

import pandas as pd

from pwvcore.cohort import SESSION, channel_site

#: Sites in the order in which the pulse reaches them.
_ARRIVAL_ORDER = (
    "aortic_root", "aortic", "carotid", "ear", "forehead", "brachial", "femoral", "radial", "wrist",
    "digital", "ankle", "toe",
)  # fmt: skip
CAROTID_FEMORAL = ("carotid", "femoral")


def recording_pairs(recordings: pd.DataFrame, source: str, target: str) -> pd.DataFrame:
    """One row per pair of usable recordings, from rows of ``CohortData.recordings``.

    Columns: ``subject``, ``visit``, ``simultaneous``, and for each of ``from`` and ``to`` its
    ``recording_``, ``id_`` and ``ecg_`` (the id of its ECG). A visit without simultaneous
    recordings pairs those that have an ECG, in order; a spare one takes the other site's last.
    """
    first, second = (_timed(recordings, channel) for channel in (source, target))
    pairs = first.merge(second, on=["subject", "visit"], suffixes=("_from", "_to"))
    pairs["simultaneous"] = pairs["recording_from"] == pairs["recording_to"]
    visit_has_simultaneous = pairs.groupby(["subject", "visit"])["simultaneous"].transform("any")
    by_ecg = pairs[~visit_has_simultaneous].dropna(subset=["ecg_from", "ecg_to"])
    visits = by_ecg.groupby(["subject", "visit"])
    turn = visits[["id_from", "id_to"]].rank("dense")
    last = visits[["id_from", "id_to"]].transform("nunique")
    in_turn = turn.eq(last.clip(upper=turn.max(axis=1), axis=0)).all(axis=1)
    both = pd.concat([pairs[pairs["simultaneous"]], by_ecg[in_turn]])
    return both.sort_values(["id_from", "id_to"], ignore_index=True)


def _timed(recordings: pd.DataFrame, channel: str) -> pd.DataFrame:
    """A channel's usable continuous recordings, each with the best ECG recorded beside it."""
    listed = recordings[~recordings["single_beat"]].reset_index()
    own = listed[listed["usable"] & (listed["channel"] == channel)]
    leads = listed[(listed["signal"] == "ecg") & (listed["kept"] > 0)]
    leads = leads.sort_values("kept").drop_duplicates(SESSION, keep="last")
    leads = leads[[*SESSION, "id"]].rename(columns={"id": "ecg"})
    return own[[*SESSION, "id"]].merge(leads, how="left", on=SESSION)


def channel_pairs(recordings: pd.DataFrame) -> list[tuple[str, str]]:
    """The channels between which a transit time can be measured, the one nearer the heart first.

    Carotid and femoral lead, then pairs of one kind of signal, then the longest paths.
    """
    continuous = recordings[recordings["usable"] & ~recordings["single_beat"]]
    signals = dict(zip(continuous["channel"], continuous["signal"], strict=True))
    pairs = [
        pair
        for pair in combinations(sorted(signals, key=_arrival), 2)
        if sites(*pair)[0] != sites(*pair)[1] and len(recording_pairs(recordings, *pair))
    ]

    def rank(pair: tuple[str, str]) -> tuple[bool, bool, int]:
        source, target = pair
        is_mixed = signals[source] != signals[target]
        return sites(*pair) != CAROTID_FEMORAL, is_mixed, _arrival(source) - _arrival(target)

    return sorted(pairs, key=rank)


def sites(source: str, target: str) -> tuple[str, str]:
    return channel_site(source), channel_site(target)


def _arrival(channel: str) -> int:
    site = channel_site(channel)
    return _ARRIVAL_ORDER.index(site) if site in _ARRIVAL_ORDER else len(_ARRIVAL_ORDER)
