"""What the user can tell an import, where the files do not say or were misunderstood."""

from __future__ import annotations

import re
from dataclasses import dataclass

from pwvcore.cohort import ROLES, SIGNAL_NAMES, channel_signal
from pwvcore.errors import InputError, check_choice

#: Hz. Wider than the rates that are tested, so that a camera at 24 frames a second gets in.
LOWEST_RATE, HIGHEST_RATE = 15.0, 20_000.0
LAYOUTS = {
    "auto": "Work it out",
    "channels": "Columns are channels of one recording",
    "columns": "A column a recording",
    "rows": "A row a recording",
}
#: As a role, or as the person column: there is none.
NONE = "none"


class RateNeeded(InputError):
    """No file gives its sampling rate, so the user must."""


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """Corrections to an import. Whatever is left empty is worked out from the files."""

    fs: float | None = None  #: Hz, for files that give no rate
    force_fs: bool = False  #: use ``fs`` even where a file gives a rate
    column: str = ""  #: the column, signal or variable that holds the pulse
    signal: str = ""  #: "ppg" or "bp", for waveforms whose name does not say
    site: str = ""  #: for waveforms whose name does not say
    channels: tuple[str, ...] = ()  #: keep only these, such as "digital_ppg"
    layout: str = "auto"  #: a key of LAYOUTS
    exclude: tuple[str, ...] = ()  #: names or wildcards of files to leave out
    clinical: tuple[str, ...] = ()  #: clinical tables: names among the files, or paths
    pattern: str = ""  #: how names give subjects and visits, such as "{subject}_{visit}"
    join: str = ""  #: the clinical column that the recordings' IDs are looked up in
    person: str = ""  #: the clinical column that says who owns each record, or NONE
    roles: tuple[tuple[str, str], ...] = ()  #: (column, a key of ROLES or NONE)
    units: tuple[tuple[str, str], ...] = ()  #: (column, the unit that its values are in)

    def __post_init__(self) -> None:
        if self.fs is not None and not LOWEST_RATE <= self.fs <= HIGHEST_RATE:
            raise InputError(
                f"The sampling rate (--fs) is {self.fs:g} Hz. A pulse waveform needs "
                f"{LOWEST_RATE:g} to {HIGHEST_RATE:,.0f} samples a second."
            )
        if self.force_fs and self.fs is None:
            raise InputError("To overrule the files' rate (--force-fs), give the right one (--fs).")
        if self.signal:
            check_choice("signal (--signal)", self.signal, ("ppg", "bp"))
        if self.site and not re.fullmatch(r"[^\W\d_][\w -]{0,39}", self.site):
            raise InputError(
                f"The site (--site) is '{self.site}'. Use a short name such as digital or radial."
            )
        for channel in self.channels:
            if "_" not in channel or channel_signal(channel) not in SIGNAL_NAMES:
                raise InputError(
                    f"Unknown channel '{channel}' (--channels). Name a site and a signal, "
                    "such as digital_ppg or radial_bp."
                )
        check_choice("layout (--layout)", self.layout, LAYOUTS)
        for _, role in self.roles:
            check_choice("role (--role)", role, [*ROLES, NONE])
