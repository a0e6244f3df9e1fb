"""The first page's card of a feature study: the leading feature against the target."""

from __future__ import annotations

from dataclasses import replace

from pwvcore.plots.card import MOST_POINTS, Card, small
from pwvcore.plots.features.sections import feature_figure
from pwvcore.plots.style import plain
from pwvcore.studies.features.result import FeatureResult
from pwvcore.studies.features.text import finding
from pwvcore.words import shortened

_LONGEST_TITLE = 50


def card(result: FeatureResult) -> Card:
    values = result.values.sample(min(len(result.values), MOST_POINTS), random_state=0)
    figure = feature_figure(replace(result, values=values), result.leading)
    # The card is one link, so its points do not open their people.
    figure.update_traces(marker_size=4, meta=None, selector={"mode": "markers"})
    unit = result.target.unit if result.target else "Subjects"
    small(figure, x=plain(shortened(result.label(result.leading), _LONGEST_TITLE)), y=plain(unit))
    return Card(finding=finding(result), pictures=(figure,), warnings=result.warnings)
