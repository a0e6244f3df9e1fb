"""Who is in it, and are the signals good?"""

from functools import partial

from pwvcore.studies.cohorts.reference import has_reference
from pwvcore.ui.agreement.views import offers_agreement, show_agreement
from pwvcore.ui.explore import views
from pwvcore.ui.explore.comparison import show_comparison
from pwvcore.ui.explore.editing import show_editing
from pwvcore.ui.explore.layout import TAB_KEY, Views, follow_run, show_views
from pwvcore.ui.explore.quality import show_quality
from pwvcore.ui.explore.recordings import show_recordings
from pwvcore.ui.explore.reference import show_reference
from pwvcore.ui.explore.state import remembered, show_notice
from pwvcore.ui.explore.subgroups import show_subgroups
from pwvcore.ui.frame.page import open_page
from pwvcore.ui.frame.tabs import show_tabs
from pwvcore.ui.transit.views import offers_transit, show_transit

data = remembered(open_page("explore"))
show_notice()

tabs: dict[str, Views] = {
    "Overview": {"Overview": views.show_overview},
    "Variables": {
        "Distributions": views.show_distributions,
        "Correlations": views.show_correlations,
        "Scatter plot": views.show_scatter,
        "Edit variables": show_editing,
    },
    "Quality": {"Summary": show_quality, "Recordings": show_recordings},
    "Groups": {"Subgroups": show_subgroups, "Compare": show_comparison},
    "Measurements": {},
}
if offers_transit(data):
    tabs["Measurements"]["Transit time"] = show_transit
if has_reference(data.clinical):
    tabs["Measurements"]["Reference values"] = show_reference
if offers_agreement(data):
    tabs["Measurements"]["Agreement"] = show_agreement

follow_run(data, tabs)
shown = {tab: partial(show_views, tab, own) for tab, own in tabs.items() if own}
show_tabs(shown, data, key=TAB_KEY)
