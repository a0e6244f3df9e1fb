"""One person's pulse, and those of the others who are nearest to their age."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pwvcore.cohort import channel_signal
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.pulses import averaged_pulses
from pwvcore.studies.explore.profile import PHASES, Profile, from_0_to_1
from pwvcore.studies.person.facts import age_of
from pwvcore.words import counted

SIMILAR_YEARS = 5
#: The range of ages widens until it holds this many others, as far as the cohort has them.
ENOUGH_PEERS = 10


@dataclass(frozen=True, kw_only=True, eq=False)
class AmongPeers:
    """Pulses as in ``Profile.waves``."""

    own: pd.DataFrame  #: by visit; empty without a usable pulse
    peers: pd.DataFrame  #: by subject
    who: str  #: the peers in words, such as "23 others aged 55 to 65"
    channel: str
    in_mmhg: bool


def among_peers(data: CohortData, profile: Profile, own: pd.DataFrame) -> AmongPeers:
    """``own`` holds one subject's rows of ``data.recordings``."""
    subject, ages = own["subject"].iloc[0], age_of(profile.clinical)
    peers = profile.waves.drop(subject, errors="ignore")
    gaps = (ages - ages.get(subject, np.nan)).abs().reindex(peers.index).dropna()
    if gaps.empty:
        who = f"{counted(len(peers), 'other')} of any age"
    else:
        reach = max(SIMILAR_YEARS, gaps.nsmallest(ENOUGH_PEERS).max())
        peers = peers.loc[gaps.index[gaps <= reach]]
        ends = dict.fromkeys(f"{age:.0f}" for age in ages[peers.index].agg(["min", "max"]))
        who = f"{counted(len(peers), 'other')} aged {' to '.join(ends)}"
    return AmongPeers(
        own=_pulses_by_visit(data, profile, own),
        peers=peers,
        who=who,
        channel=profile.channel,
        in_mmhg=profile.in_mmhg,
    )


def _pulses_by_visit(data: CohortData, profile: Profile, own: pd.DataFrame) -> pd.DataFrame:
    rows = own[own["usable"] & (own["channel"] == profile.channel)]
    if rows.empty:
        return profile.waves[:0]
    pulses = averaged_pulses(data.stored_pulses(rows, channel_signal(profile.channel)), "visit")
    waves = pd.DataFrame(pulses.waves[:, PHASES], index=pulses.origin["visit"])
    return waves if profile.in_mmhg else from_0_to_1(waves)
