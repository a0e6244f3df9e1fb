"""A cluster run, as the sections of its report."""

from __future__ import annotations

from typing import Any

from pwvcore.clustering.choice import STABLE
from pwvcore.plots.cluster import methods
from pwvcore.plots.cluster.clinical import (
    LEAST_SPOKES,
    default_spokes,
    radar_figure,
    variable_section,
)
from pwvcore.plots.cluster.map import map_figure, medoids_figure
from pwvcore.plots.style import Section
from pwvcore.studies.cluster.result import ClusterResult
from pwvcore.studies.cluster.tables import compare_methods, tests_table
from pwvcore.studies.cluster.text import caveat, describe_cluster, tests_note
from pwvcore.studies.engine.study import Run

MAP_NOTE = (
    "Each point is a pulse, and points that lie close together have similar shapes. The map is "
    "drawn by t-SNE, so the sizes of its patches and the gaps between them mean little."
)
BANDS_NOTE = (
    "Each line is a cluster's medoid, the pulse that stands for it, over the middle 50% and 90% of "
    "its members. Pulses are scaled to one height, and time is a share of the beat."
)
STABILITY_NOTE = (
    "How much of the cluster is found again when the subjects are resampled (the mean Jaccard "
    f"index). From {STABLE} it counts as stable."
)
_MOST_VARIABLES = 4  # with a figure of their own; the profile's table has them all


def sections(run: Run[Any, ClusterResult]) -> list[Section]:
    result, view = run.result, run.result.view()
    clusters = range(view.partition.k)
    described = view.table().assign(Description=[describe_cluster(view, c) for c in clusters])
    parts = [
        Section(
            title="Map", sentence=f"{MAP_NOTE} {caveat(view)}".strip(), figure=map_figure(view)
        ),
        Section(
            title="Clusters", sentence=BANDS_NOTE, figure=medoids_figure(view), table=described
        ),
    ]
    if view.differences:
        spokes = default_spokes(view)
        sentence, radar = tests_note(view), None
        if len(spokes) >= LEAST_SPOKES:
            radar = radar_figure(view, spokes, adjusted=True)
            if result.is_adjusted:
                sentence += " The radar shows adjusted means."
        table = tests_table(view)
        parts.append(
            Section(title="Clinical profile", sentence=sentence, figure=radar, table=table)
        )
        parts += [variable_section(view, d) for d in view.leading[:_MOST_VARIABLES]]
    if len(clusters) > 1:
        comparison = compare_methods(result)
        parts += [
            methods.choice_section(view),
            methods.alignment_section(view, *view.partition.medoids[[0, -1]]),
            Section(title="Methods side by side", table=comparison.overview),
            methods.agreement_section(comparison),
        ]
        if not comparison.separation.empty:
            parts.append(methods.separation_section(comparison))
    if network := result.autoencoder:
        parts += methods.autoencoder_sections(result, network)
    return parts
