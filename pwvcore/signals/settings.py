"""The choices that turn a recording into beats and a pulse. Light to import."""

from dataclasses import dataclass
from typing import Literal

from pwvcore.errors import check_choice

FILTERS = ("default", "none", "attivissimo")
PULSES = ("all", "best20")
POLARITIES = ("auto", "upright", "inverted")


@dataclass(frozen=True, kw_only=True)
class Processing:
    """How recordings are filtered, which beats form the pulse, and which way up PPG is."""

    filter: Literal["default", "none", "attivissimo"] = "default"
    pulse: Literal["all", "best20"] = "all"
    polarity: Literal["auto", "upright", "inverted"] = "auto"

    def __post_init__(self) -> None:
        check_choice("filter", self.filter, FILTERS)
        check_choice("pulse", self.pulse, PULSES)
        check_choice("polarity", self.polarity, POLARITIES)


DEFAULT_PROCESSING = Processing()
