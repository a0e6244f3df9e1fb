"""A cluster run's sheets in the workbook."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pwvcore.studies.cluster.result import ClusterResult, ClusterView
from pwvcore.studies.cluster.tables import assignments
from pwvcore.studies.engine.sheets import PERSON, Column, Columns, Sheet
from pwvcore.studies.engine.study import Run

_ON_MAP = "place on the t-SNE map, on which similar pulses lie close together. It has no unit."


def sheets(run: Run[Any, ClusterResult]) -> Iterator[Sheet]:
    result, view = run.result, run.result.view()
    yield _clusters(view)
    yield Sheet(
        "Cluster members",
        f"One row per {result.level}, with the cluster of its pulse.",
        assignments(view),
        {
            **PERSON,
            "cluster": "Cluster",
            "subject_cluster": Column("Subject's cluster", "Where most of their pulses are."),
            "distance": Column("Distance to the medoid", "How unlike its cluster's medoid it is."),
            "medoid": Column("Medoid", "Whether this pulse is the most typical of its cluster."),
            "map_x": Column("Map, across", f"The pulse's horizontal {_ON_MAP}"),
            "map_y": Column("Map, up", f"The pulse's vertical {_ON_MAP}"),
        },
    )
    tests = [
        vars(d) | {"variable": d.variable.label, "for": result.adjustment(d.variable).words}
        for d in view.differences
    ]
    adjusted = {"adjusted_p": "Adjusted p", "for": "Adjusted for"} if result.is_adjusted else {}
    yield Sheet(
        "Cluster tests",
        "Whether each clinical variable differs between the clusters.",
        pd.DataFrame(tests),
        {
            "variable": "Variable",
            "subjects": "Subjects",
            "test": Column("Test", "The test without adjustment."),
            "statistic": "Statistic",
            "p_uncorrected": Column("Uncorrected crude p", "That test's p-value on its own."),
            "p": "Crude p",
            **adjusted,
            "effect": "Effect size",
            "separation": "Separation",
            "note": Column("Note", "Why it was not tested, or what limits the test."),
        },
    )
    analysis = view.analysis
    criteria = {
        "k": [partition.k for partition in analysis.partitions],
        "silhouette": analysis.silhouette,
        "inertia": analysis.inertia,
        "strength": analysis.strength,
    }
    yield Sheet(
        "Number of clusters",
        "Three criteria for choosing how many clusters to make.",
        pd.DataFrame(criteria),
        {
            "k": Column("Clusters", "How many clusters the pulses were cut into."),
            "silhouette": "Silhouette",
            "inertia": "Inertia",
            "strength": "Prediction strength",
        },
    )


def _clusters(view: ClusterView) -> Sheet:
    rows = {
        "cluster": range(1, view.partition.k + 1),
        "subjects": view.subject_sizes,
        "medoid": view.medoid_names,
        "stability": view.stability,
    }
    columns: Columns = {
        "cluster": "Cluster",
        "subjects": Column("Subjects", "How many have most of their pulses in this cluster."),
        "medoid": "Medoid",
        "stability": "Stability",
    }
    for variable in (v for v in view.result.clinical.variables if v.numeric):
        key = f"median {variable.name}"
        rows[key] = view.medians(variable).to_numpy()
        meaning = f"The median of “{variable.name}” in this cluster."
        columns[key] = Column(f"{variable.title}, median", meaning, variable.unit)
    return Sheet("Clusters", "One row per cluster of pulse shapes.", pd.DataFrame(rows), columns)
