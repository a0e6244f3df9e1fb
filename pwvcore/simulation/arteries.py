"""The arterial tree of a 25-year-old: the aorta, a carotid, an arm and a leg, the rest lumped.

Sizes and outlets are rounded and merged from the 116 segments of the Pulse Wave Database (Charlton
et al., AJP Heart 317:H1062, 2019), which follow Mynard and Smolich (2015).
"""

from collections.abc import Mapping
from typing import NamedTuple


class Artery(NamedTuple):
    """A tapered tube. It ends in its branches, or else in a Windkessel."""

    name: str
    parent: str  #: "" for the root
    length: float  #: cm
    inlet: float  #: radius in cm, at diastolic pressure
    outlet: float
    copies: int = 1  #: identical arteries side by side, such as left and right
    flow: float = 0.0  #: one Windkessel's conductance, in % of that of all of them
    compliance: float = 0.0  #: one Windkessel's compliance, in µl/mmHg
    widens: bool = False  #: its diameter varies with age and between subjects
    lengthens: bool = False  #: it grows longer with age


#: Parents come before their branches.
ARTERIES = (
    Artery("ascending aorta", "", 6.0, 1.82, 1.80, widens=True, lengthens=True),
    Artery("proximal arch", "ascending aorta", 2.0, 1.58, 1.58, widens=True, lengthens=True),
    Artery("distal arch", "proximal arch", 3.9, 1.52, 1.52, widens=True),
    Artery("upper thoracic aorta", "distal arch", 5.2, 1.35, 1.22, widens=True),
    Artery("intercostal", "upper thoracic aorta", 8.0, 0.15, 0.15, 1, 5.7, 51, widens=True),
    Artery("lower thoracic aorta", "upper thoracic aorta", 10.4, 1.07, 0.87, widens=True),
    Artery("coeliac", "lower thoracic aorta", 8.5, 0.30, 0.30, 3, 3.5, 19, widens=True),
    Artery("upper abdominal aorta", "lower thoracic aorta", 6.3, 0.75, 0.73, widens=True),
    Artery("renal, mesenteric", "upper abdominal aorta", 4.1, 0.33, 0.33, 3, 10.9, 61, widens=True),
    Artery("lower abdominal aorta", "upper abdominal aorta", 12.6, 0.68, 0.64, widens=True),
    # Head
    Artery("carotid", "proximal arch", 13.9, 0.47, 0.41, 2, widens=True),
    Artery("internal carotid", "carotid", 19.5, 0.33, 0.25, widens=True),
    Artery("cerebral", "internal carotid", 6.0, 0.115, 0.11, 4, 1.3, 2.2),
    Artery("external carotid", "carotid", 10.0, 0.30, 0.25, widens=True),
    Artery("facial, temporal", "external carotid", 12.0, 0.14, 0.10, 4, 0.6, 3.2),
    # Arms
    Artery("subclavian", "distal arch", 3.4, 0.70, 0.64, 2, widens=True),
    Artery("vertebral", "subclavian", 22.0, 0.22, 0.14, 1, 1.3, 2.2, widens=True),
    Artery("brachial", "subclavian", 42.2, 0.60, 0.29, widens=True),
    Artery("ulnar", "brachial", 23.8, 0.26, 0.22),
    Artery("palmar", "ulnar", 4.0, 0.15, 0.15, 2, 2.05, 12),
    Artery("radial", "brachial", 23.5, 0.16, 0.13, widens=True),
    Artery("digital", "radial", 4.0, 0.12, 0.10, 1, 1.15, 6.7),
    # Legs
    Artery("common iliac", "lower abdominal aorta", 5.8, 0.45, 0.43, 2, widens=True),
    Artery("internal iliac", "common iliac", 5.0, 0.32, 0.32, 1, 2.1, 11, widens=True),
    Artery("external iliac", "common iliac", 14.4, 0.34, 0.33, widens=True),
    Artery("deep femoral", "external iliac", 12.6, 0.18, 0.15, 1, 2.8, 17),
    Artery("femoral", "external iliac", 44.3, 0.31, 0.23),
    Artery("tibial", "femoral", 33.0, 0.175, 0.157, 2, 3.0, 19),
)

#: Where waves are read: an artery, and the fraction along it.
SITES: Mapping[str, tuple[str, float]] = {
    "aortic": ("ascending aorta", 0.0),
    "carotid": ("carotid", 0.5),
    "brachial": ("brachial", 0.75),
    "radial": ("radial", 1.0),
    "digital": ("digital", 1.0),
    "femoral": ("femoral", 0.5),
}
