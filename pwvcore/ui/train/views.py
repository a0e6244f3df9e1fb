"""The tabs of the Models page."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

import streamlit as st

from pwvcore.modelling.protocol import AUTO, BASELINE, Entry
from pwvcore.plots.people import of_cohort
from pwvcore.plots.style import Section
from pwvcore.plots.train import added_value, agreement, detection, groups, inputs, leaderboard
from pwvcore.studies.engine.study import Run
from pwvcore.studies.train.result import TrainResult
from pwvcore.studies.train.settings import TrainSettings
from pwvcore.studies.train.trial import Trial
from pwvcore.ui.frame.display import (
    download_buttons,
    escape,
    explain_terms,
    figures_are_of,
    show_figure,
    show_section,
    show_table,
)

_Run: TypeAlias = Run[TrainSettings, TrainResult]


def tabs_of(run: _Run) -> dict[str, Callable[[_Run], None]]:
    """Each tab's name, and what draws it."""
    accuracy = {"ROC": show_roc} if run.result.detects else {"Agreement": show_agreement}
    tabs: dict[str, Callable[[_Run], None]] = {
        "Leaderboard": show_leaderboard,
        "Added value": show_added_value,
        **accuracy,
        "Errors by group": show_errors_by_group,
        "Importance": show_importance,
    }
    if run.info.state != "done":  # these come last in a run
        del tabs["Added value"], tabs["Importance"]
    return tabs


def show_leaderboard(run: _Run) -> None:
    trial = _pick_trial(run)
    above, every_row = st.container(), False
    if not leaderboard.main_rows(run.result, trial).all():
        every_row = st.toggle(
            f"Show all {len(trial.scores)} rows",
            key="models-every-row",
            persist_state="session",
            help="Otherwise each feature family has only its best model.",
        )
    section = leaderboard.leaderboard(run.result, trial, every_row=every_row)
    with above:
        show_section(replace(section, table=None), heading=False)
    assert section.table is not None
    show_table(section.table, key="Leaderboard table")
    st.subheader("Paired comparisons", anchor=False)
    key = _pick_entry(run, "scored", _among(run, set(trial.scores["key"])))
    show_section(leaderboard.comparisons(run.result, trial, key), heading=False)


def show_added_value(run: _Run) -> None:
    if not run.result.added_value:
        st.info("Train the models again to see what the pulse adds: this run did not measure it.")
    for position, section in enumerate(added_value.sections(run.result)):
        show_section(section, heading=position > 0)


def show_agreement(run: _Run) -> None:
    trial, key = _pick_trial_and_entry(run)
    limits = agreement.bland_altman(run.result, trial, key)
    estimates = agreement.estimates(run.result, trial, key)
    if trial is run.result.validation:
        for section in (estimates, limits):
            of_cohort(section.figure, run.settings.validate_on or "")
    _show_pair(estimates, limits)
    _show_rows_beside(run, trial, key, limits)
    if standards := agreement.standards(run.result, trial, key):
        show_section(standards)


def show_roc(run: _Run) -> None:
    trial, key = _pick_trial_and_entry(run)
    curve = detection.roc(run.result, trial, key)
    _show_pair(curve, detection.calibration(run.result, trial, key))
    _show_rows_beside(run, trial, key, curve)


def _show_pair(*sections: Section) -> None:
    """Sections side by side. The sentences have a row of their own, so the figures stay level."""
    for column, section in zip(st.columns(2, gap="medium"), sections, strict=True):
        text = f"**{section.title}.** {escape(section.sentence)}"
        column.markdown(text, help=explain_terms(section.sentence))
    for column, section in zip(st.columns(2, gap="medium"), sections, strict=True):
        with column:
            show_figure(section.figure, key=f"{section.title} figure")


def _show_rows_beside(run: _Run, trial: Trial, key: str, section: Section) -> None:
    """A section's table, and the download of the held-out rows."""
    left, right = st.columns(2, gap="medium")
    with left:
        show_section(replace(section, sentence="", figure=None), heading=False)
    with right:
        st.caption("Every held-out estimate:")
        rows = agreement.prediction_table(run.result, trial, key)
        download_buttons(rows, key="Held-out estimates")


def show_errors_by_group(run: _Run) -> None:
    result, (trial, key) = run.result, _pick_trial_and_entry(run)
    show_section(groups.by_group(result, trial, key, run.settings.folds_by), heading=False)
    # Only the stored model has intervals.
    if trial is result.trial and key == result.featured and (coverage := groups.coverage(result)):
        show_section(coverage)


def show_importance(run: _Run) -> None:
    """What one model relies on, then its selection and its formula."""
    result = run.result
    trained = {key for key in result.labels if Entry.from_key(key).family != BASELINE}
    key = _pick_entry(run, "trained", _among(run, trained))
    explained = key in set(result.importances["entry"])
    if explained:
        show_section(inputs.importance(result, key), heading=False)
    else:
        st.caption("With so many models, only the automatic choice and the leader are explained.")
    with st.expander("Selection", expanded=not explained):
        for make in (inputs.count_curve, inputs.ranking, inputs.choices):
            if section := make(result, key):
                show_section(section)
    with st.expander("Formula"):
        linear = _among(run, set(result.formulas["entry"]))
        if key in linear or (linear and key == AUTO.key):
            show_section(inputs.formula(result, key if key in linear else linear[0]), heading=False)
        elif linear:
            st.info("Only a linear model has a formula. Choose one above.")
        else:
            st.info("This run has no linear model. Add linear regression or LASSO under Advanced.")


def _among(run: _Run, keys: set[str]) -> list[str]:
    """Those entries, the headline's first and the others from the best down."""
    return [
        k
        for k in dict.fromkeys([run.result.featured, *run.result.trial.scores["key"]])
        if k in keys
    ]


def _pick_entry(run: _Run, name: str, keys: Sequence[str]) -> str:
    if len(keys) == 1:
        return keys[0]
    return st.selectbox(
        "Model",
        keys,
        format_func=run.result.label,
        key=f"models-{name}-{run.info.id}",
        persist_state="session",
        label_visibility="collapsed",
        width=440,
    )


def _pick_trial(run: _Run) -> Trial:
    result = run.result
    if not result.validation:
        return result.trial
    second = st.toggle(
        f"Test on {escape(run.settings.validate_on)}",
        key=f"models-validation-{run.info.id}",
        persist_state="session",
        help="The final models on the second cohort, in place of this one's held-out subjects.",
    )
    if second and result.validation_is_simulated:
        figures_are_of(run.info.simulated, True)
    return result.validation if second else result.trial


def _pick_trial_and_entry(run: _Run) -> tuple[Trial, str]:
    with st.container(horizontal=True, vertical_alignment="center"):
        trial = _pick_trial(run)
        return trial, _pick_entry(run, "scored", _among(run, set(trial.scores["key"])))
