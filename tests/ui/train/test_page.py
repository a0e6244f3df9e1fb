import subprocess
import sys
from dataclasses import replace

from pwvcore.clinical import Clinical
from pwvcore.plots.train.sections import sections
from pwvcore.simulation import simulate_cohort
from pwvcore.studies.engine import jobs
from pwvcore.studies.train.settings import TrainSettings, resolve_models
from tests.building import ROOT, add_cohort, run_page
from tests.modelling.planted import add_simulated
from tests.studies.train.cohorts import confounded

TABS = ("Leaderboard", "Added value", "Agreement", "Errors by group", "Importance")
HOSTILE = "<b>%{x}</b> **[a](b)**"


def train(data, target="pwv", **options):
    settings = TrainSettings(target=target, families=("moments",), **options)
    return jobs.run_now(data.workspace, data.name, settings)


def widget(elements, label):
    return next(element for element in elements if element.label == label)


def texts_of_tabs(app, tabs=TABS):
    texts = {}
    for tab in tabs:
        app.session_state["models-tab"] = tab
        assert not app.run().exception, tab
        texts[tab] = " ".join(e.value for e in [*app.markdown, *app.info]).replace("\\", "")
    return texts


def test_the_controls_make_the_settings_of_the_command_line(simulated, monkeypatch):
    submitted = []
    monkeypatch.setattr(jobs, "submit", lambda workspace, cohort, s: submitted.append(s))
    app = run_page("models")
    for preset in (None, "hellqvist", "attivissimo"):
        widget(app.selectbox, "Protocol").set_value(preset or "").run()
        widget(app.button, "Train models").click().run()
        expected = resolve_models(simulated, TrainSettings(target="pwv", preset=preset))
        assert resolve_models(simulated, submitted.pop()) == expected


def test_every_tab_shows_a_run_and_its_second_cohort(simulated):
    add_simulated(simulated.workspace, "fresh", subjects=20, seed=1)
    train(simulated, models=("mlr", "lasso"), folds_by="age", validate_on="fresh")
    app = run_page("models", cohort="sim")
    assert {"MAE (m/s)", "RMSE (m/s)", "R²", "R² 95% CI"} < set(app.dataframe[0].value)
    shown = set(app.dataframe[0].value["Model"])
    assert {"Automatic choice", "Predicting the mean"} < shown
    every = app.toggle(key="models-every-row").set_value(True).run().dataframe[0].value
    best, other = every.loc[every["Features"] == "Spectrogram moments", "Model"]
    assert best in shown and set(every["Model"]) - shown == {other}
    texts = texts_of_tabs(app)
    assert "quote the automatic choice" in texts["Leaderboard"]
    assert "in 80 held-out subjects" in texts["Agreement"] and "bias" in texts["Agreement"]
    assert "The pulse adds to age" in texts["Added value"]
    assert "largest error" in texts["Errors by group"] and "relies most on" in texts["Importance"]
    assert "Stars mark" in texts["Importance"] and "fitted to all 80" in texts["Importance"]
    app.session_state["models-tab"] = "Agreement"
    widget(app.run().toggle, "Test on fresh").set_value(True)
    app.session_state["models-tab"] = "Agreement"
    assert any("in 20 held" in text.value for text in app.run().markdown)


def test_every_tab_copes_with_five_subjects_and_one_model(workspace):
    data = add_simulated(workspace, "five", subjects=5)
    train(data, models=("krr",), selectors=("none",), holdout=0.3)
    app = run_page("models")
    assert "too small" in app.warning[0].value
    assert "no linear model" in texts_of_tabs(app)["Importance"]


def test_a_category_asks_which_values_to_detect_and_shows_its_curves(workspace, monkeypatch):
    data, submitted = add_cohort(workspace, "graded", confounded(45)), []
    monkeypatch.setattr(jobs, "submit", lambda workspace, cohort, s: submitted.append(s))
    app = run_page("models")
    widget(app.selectbox, "Target").set_value("Grade").run()
    assert widget(app.button, "Train models").disabled
    widget(app.multiselect, "Values to detect").set_value(["high"]).run()
    widget(app.button, "Train models").click().run()
    assert submitted[0].positive == ("high",)
    train(data, "Grade", positive=("high",), models=("mlr",), n_features=2, folds=2)
    texts = texts_of_tabs(run_page("models"), [tab.replace("Agreement", "ROC") for tab in TABS])
    assert "its sensitivity is" in texts["ROC"] and "lowest AUC" in texts["Errors by group"]
    assert " in AUC, 95% CI" in texts["Added value"]


def test_without_a_clinical_table_the_page_says_what_to_do(workspace):
    cohort = simulate_cohort(subjects=5, design="random", channels=["digital_ppg"])
    add_cohort(workspace, "bare", replace(cohort, clinical=Clinical.empty()))
    app = run_page("models")
    assert "needs a clinical variable" in app.info[0].value and not app.button


def test_a_users_names_stay_text_in_figures(workspace):
    columns = {HOSTILE: lambda t: t["pwv"], f"{HOSTILE}2": lambda t: [HOSTILE, "/"] * 10}
    data = add_simulated(workspace, "odd", subjects=20, columns=columns)
    run = train(data, HOSTILE, models=("mlr",), covariates=(f"{HOSTILE}2",), folds_by=f"{HOSTILE}2")
    drawn = repr([s.figure.to_dict() for s in sections(run) if s.figure])
    assert "&lt;b&gt;%&#123;x}" in drawn and "<b>%{x}</b>" not in drawn


def test_showing_a_result_imports_nothing_heavy():
    code = (
        "import sys, pwvcore.ui.train.views, pwvcore.ui.train.controls, "
        "pwvcore.studies.train.run;"
        "print(*{'sklearn', 'numba', 'scipy.signal', 'scipy.stats'} & set(sys.modules))"
    )
    assert not subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip()
