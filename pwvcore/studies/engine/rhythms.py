"""The rhythm of subjects and visits, from that of their recordings."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from pwvcore.clinical import Clinical, Variable
from pwvcore.cohort import SESSION
from pwvcore.signals.settings import IRREGULAR, REGULAR

#: Named apart from a "Rhythm" that the user's table may have from an ECG.
RHYTHM = Variable(name="Pulse rhythm", numeric=False)


def rhythm_flags(listed: pd.DataFrame, keys: Sequence[str]) -> pd.Series:
    """The rhythm by ``keys``, such as ``["subject"]``, of some rows of ``CohortData.recordings``.

    Simultaneous channels vote, and a tie is irregular. A subject or visit is then irregular if any
    of its recordings is. Excluded recordings do not count. One that none can tell is left out.
    """
    told = listed[(listed["rhythm"] != "") & ~listed["excluded"]]
    votes = told[SESSION].assign(irregular=told["rhythm"] == IRREGULAR)
    sessions = votes.groupby(SESSION)["irregular"].mean() >= 0.5
    return sessions.groupby(list(keys)).any().map({True: IRREGULAR, False: REGULAR})


def with_rhythm(clinical: Clinical, listed: pd.DataFrame) -> Clinical:
    """The table with ``RHYTHM`` brought up to date. It is added only if someone is irregular."""
    has_visits = bool((listed["visit"] != "").all())
    flags = rhythm_flags(listed, ["subject", "visit"] if has_visits else ["subject"])
    if RHYTHM in clinical.variables or (
        RHYTHM.name not in clinical.table and (flags == IRREGULAR).any()
    ):
        return clinical.with_variable(RHYTHM, flags)
    return clinical
