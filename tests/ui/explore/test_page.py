import pytest

from pwvcore.studies.engine.data import CohortData
from pwvcore.ui.explore.layout import view_key
from pwvcore.ui.frame.display import escape
from tests.building import add_cohort, run_page
from tests.studies.explore.cohorts import HOSTILE, five
from tests.trials import planted_trial

#: Each view's tab.
TABS = {
    "Overview": "Overview",
    **dict.fromkeys(
        ["Distributions", "Correlations", "Scatter plot", "Edit variables"], "Variables"
    ),
    **dict.fromkeys(["Summary", "Recordings"], "Quality"),
    **dict.fromkeys(["Subgroups", "Compare"], "Groups"),
}


def act(app, view):
    """Rerun on a view, which a test app does not remember."""
    tab = TABS.get(view, "Measurements")
    app.session_state["explore-tab"] = tab
    app.session_state[view_key(tab)] = view
    app.run()
    assert not app.exception, app.exception[0].stack_trace
    assert not app.error, app.error[0].value
    return app


def widget(widgets, label):
    return next(found for found in widgets if found.label == label)


def text(app):
    return " ".join(element.value for element in [*app.markdown, *app.info, *app.warning])


@pytest.mark.parametrize("clinical", [True, False])
def test_every_view_of_five_subjects(workspace, clinical):
    add_cohort(workspace, "other", five(clinical=not clinical))
    add_cohort(workspace, HOSTILE, five(clinical=clinical))
    app = run_page("explore")
    assert "The median pulse of 4 usable subjects" in text(app)
    shown = {view: text(act(app, view)) for view in TABS}
    for task in "Correct values", "Define a variable":
        app.session_state["explore-task"] = task
        shown[task] = text(act(app, "Edit variables"))
    assert ("no clinical variables" in shown["Overview"]) != clinical
    assert "for 4 of 5 subjects" in shown["Summary"]
    assert "The median pulse of 8 usable subjects" in shown["Compare"]
    assert "**b**" not in "".join(shown.values())


def test_recordings_are_filtered_and_a_person_is_found_by_id(workspace):
    add_cohort(workspace, "five", five())
    app = act(run_page("explore"), "Recordings")
    widget(app.selectbox, "Show").select("Flipped")
    assert act(app, "Recordings").dataframe[0].value["Subject"].tolist() == ["s3"]
    widget(app.selectbox, "Open a person").select("s1")
    assert "31 years" in text(act(app, "Recordings"))


def test_a_subgroup_is_made_compared_and_deleted(workspace):
    add_cohort(workspace, "five", five())
    app = act(run_page("explore"), "Subgroups")
    widget(app.multiselect, "Filter by").select(HOSTILE).select("sex")
    act(app, "Subgroups").number_input[0].set_value(2)
    widget(app.multiselect, "Sex is").select("M")
    widget(app.text_input, "Name").set_value(HOSTILE)
    assert "2 of 5 subjects" in text(act(app, "Subgroups"))
    widget(app.button, "Save subgroup").click()
    act(app, "Subgroups")
    assert list(CohortData(workspace, "five", HOSTILE).clinical.table.index) == ["s1", "s4"]
    assert f"Not {HOSTILE} (n = 3)" in act(app, "Compare").dataframe[0].value
    widget(app.selectbox, "With").select_index(2)
    assert "share 2 subjects" in text(act(app, "Compare"))
    assert escape(HOSTILE) in text(act(app, "Subgroups"))
    widget(app.button, "Delete").click()
    act(app, "Subgroups")
    assert not CohortData(workspace, "five").info.subgroups


def test_a_trial_is_cut_to_baseline_and_edited_by_visit(workspace):
    trial = add_cohort(workspace, "trial", planted_trial(8))
    app = run_page("explore")
    app.radio(key="explore-summary").set_value("mean").run()
    first = trial.clinical.by_visit["pwv"][:, "baseline"]
    [cell] = app.dataframe[0].value.query("Variable.str.startswith('Pulse wave')").iloc[:, 3]
    assert float(cell.split()[0]) == pytest.approx(first.mean(), abs=0.051)
    assert "Values are those at baseline" in text(app)
    act(app, "Subgroups")
    widget(app.multiselect, "Visits").select("baseline")
    widget(act(app, "Subgroups").button, "Save subgroup").click()
    act(app, "Subgroups")
    assert set(CohortData(workspace, "trial", "baseline only").recordings["visit"]) == {"baseline"}
    app.session_state["explore-task"] = "Correct values"
    assert len(act(app, "Edit variables").dataframe[0].value) == len(trial.clinical.by_visit)
    app.session_state["explore-task"] = "Order the visits"
    assert "baseline → month 3" in text(act(app, "Edit variables"))
