"""The options of a cluster study."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from typing import Annotated, ClassVar

from pwvcore.clustering.choice import BASELINE_K, MOST_CLUSTERS
from pwvcore.clustering.space import METHODS
from pwvcore.cohort import LEVELS, Level
from pwvcore.errors import InputError
from pwvcore.options import Option
from pwvcore.studies.cluster.text import DAWBER_CLASSES
from pwvcore.studies.engine.adjusting import ADJUST, UNADJUSTED, check_adjust
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import AnalysisSettings

NO_JAX = (
    "The autoencoder needs JAX, which is not installed: there is none for Intel Macs or Windows on "
    "Arm. The other two methods work without it."
)


@dataclass(frozen=True, kw_only=True)
class ClusterSettings(AnalysisSettings):
    """How to cluster. By default, the paper's baseline on one pulse per subject."""

    kind: ClassVar[str] = "cluster"

    method: Annotated[str, Option("Method", "How two pulses are compared.", choices=METHODS)] = (
        "ddtw"
    )
    k: Annotated[
        int | None,
        Option(
            "Clusters",
            f"2 to {MOST_CLUSTERS}, or the recommended number.",
            metavar="N|auto",
            none_as="auto",
            empty="Recommended",
        ),
    ] = BASELINE_K
    template: Annotated[
        bool, Option("Dawber's templates", "Fix the medoids to Dawber's four classes.")
    ] = False
    template_pulses: Annotated[
        tuple[str, ...],
        Option(
            "Template pulses",
            "A template of your own; give four, in Dawber's order.",
            flags=("--template-pulse",),
            metavar="PULSE",
            repeated=True,
            empty="The most typical",
            editable=False,
        ),
    ] = ()
    level: Annotated[
        Level, Option("Pulses", "What each clustered pulse stands for.", choices=LEVELS)
    ] = "subject"
    compare: Annotated[bool, Option("Compare the methods", "Also run the other methods.")] = False
    adjust: Annotated[tuple[str, ...], ADJUST] = field(
        default=(), metadata={"if_absent": UNADJUSTED}
    )

    def title(self) -> str:
        way = f"{self.k} clusters" if self.k else "recommended clusters"
        words = [METHODS[self.method], "Dawber's templates" if self.template else way]
        if self.level != "subject":
            words.append(f"by {self.level}")
        if self.compare:
            words.append("compared")
        return ", ".join(words)


def has_jax() -> bool:
    """Whether the autoencoder can be trained here."""
    with suppress(ImportError):
        return find_spec("jax") is not None
    return False


def resolve(data: CohortData, settings: ClusterSettings) -> ClusterSettings:
    if settings.k is not None and not 2 <= settings.k <= MOST_CLUSTERS:
        raise InputError(f"k is {settings.k}. Choose 2 to {MOST_CLUSTERS} clusters, or auto.")
    classes, named = len(DAWBER_CLASSES), settings.template_pulses
    if named and not len(named) == len(set(named)) == classes:
        raise InputError(
            f"Dawber's classes need {classes} different template pulses, not {', '.join(named)}. "
            "Name one for each class, in order, or none to have them suggested."
        )
    if settings.method == "autoencoder" and not has_jax():
        raise InputError(NO_JAX)
    check_adjust(data.clinical, settings.adjust)
    template = settings.template or bool(named)
    if template and settings.k != classes:
        raise InputError("Templates always make four clusters. Leave out k, or the templates.")
    return replace(settings, channel=data.channel(settings.channel), template=template)
