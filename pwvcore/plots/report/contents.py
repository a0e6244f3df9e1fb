"""What a report says: of one run, or of a whole cohort with its latest runs."""

from __future__ import annotations

import time
from dataclasses import replace
from importlib import import_module
from typing import Any

import pandas as pd

import pwvcore
from pwvcore.cohort import channel_label
from pwvcore.errors import InputError
from pwvcore.plots.explore.overview import baseline_section, overview_sections
from pwvcore.plots.explore.reference import reference_section
from pwvcore.plots.report.document import Document
from pwvcore.plots.report.flow import flow_section
from pwvcore.plots.style import Section
from pwvcore.store.cohorts import list_cohorts
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cohorts import reference
from pwvcore.studies.cohorts.accounts import accounts_table
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.citations import cited_in
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.describe import describe_processing, settings_in_words
from pwvcore.studies.engine.study import (
    ANALYSES,
    KINDS,
    SIMULATED_NOTICE,
    Run,
    command_line,
    get_study,
)
from pwvcore.studies.engine.terms import terms_in
from pwvcore.studies.report.flow import participant_flow
from pwvcore.studies.report.latest import caveats, latest_runs
from pwvcore.studies.report.table_one import table_one
from pwvcore.words import NOTE, counted


def run_sections(run: Run[Any, Any]) -> list[Section]:
    """A run's figures and tables."""
    if run.info.kind not in ANALYSES:
        return []
    return list(import_module(f"pwvcore.plots.{run.info.kind}.sections").sections(run))


def report_of(workspace: Workspace, name: str) -> str:
    """The report of the run with this id, or of the cohort with this name."""
    if any(info.id == name for info in jobs.list_runs(workspace)):
        return run_report(workspace, name)
    if any(info.name == name for info in list_cohorts(workspace)):
        return cohort_report(workspace, name)
    raise InputError(f"There is no run or cohort '{name}'. See pwv list for what there is.")


def run_report(workspace: Workspace, run_id: str) -> str:
    run = jobs.open_run(workspace, run_id)
    data = CohortData(workspace, run.info.cohort_id or "")
    if run.info.kind not in ANALYSES:
        return cohort_report(workspace, data.info.id)
    document = _begin(data, f"{KINDS[run.info.kind].label}: {data.name}")
    methods = _add_run(document, data, run)
    if not run.info.outdated:  # or they would be other people than the run's
        _add_participants(document, data, [run])
    _add_exclusions(document, data, changed=run.info.outdated)
    return _end(document, data, methods)


def cohort_report(workspace: Workspace, cohort: str) -> str:
    """The cohort at a glance, then its newest finished run of each kind."""
    data = CohortData(workspace, cohort)
    document, runs = _begin(data, data.name), latest_runs(data)
    _add_participants(document, data, runs)
    for section in overview_sections(data):
        document.section(section)
    methods = _add_reference(document, data)
    for run in runs:
        methods += _add_run(document, data, run)
    _add_exclusions(document, data, changed=False)
    return _end(document, data, methods)


def _begin(data: CohortData, title: str) -> Document:
    document = Document(title, simulated=data.simulated)
    counts = data.info.counts
    document.aside(
        f"{counts.usable_subjects:,} of {counts.subjects:,} subjects usable. Written by PWV "
        f"Explorer {pwvcore.__version__} on {time.strftime('%d %B %Y')}. "
        "A research tool, not a medical device."
    )
    if data.simulated:
        document.notice(SIMULATED_NOTICE)
    return document


def _add_participants(document: Document, data: CohortData, runs: list[Run[Any, Any]]) -> None:
    document.heading("The cohort")
    document.section(table_one_section(data), whole=True)
    document.section(flow_section(participant_flow(data, runs)))


def table_one_section(data: CohortData) -> Section:
    table = table_one(data)
    section = baseline_section(table.found)
    return replace(section, sentence=f"{table.note} {section.sentence}")


def _add_reference(document: Document, data: CohortData) -> str:
    """Add the first visit's PWV against the reference values. Returns whom they hold for."""
    if not reference.has_reference(data.clinical):
        return ""
    table = reference.centile_table(data.clinical)
    first_visit = next((v for v in data.clinical.visits if v in set(table["visit"])), "")
    table = table[table["visit"] == first_visit]
    document.section(reference_section(table))
    for text in reference.cautions(reference.carotid_femoral_variables(data.clinical)[0], table):
        document.notice(text)
    document.aside(reference.HOLDS_FOR)
    return reference.HOLDS_FOR


def _add_run(document: Document, data: CohortData, run: Run[Any, Any]) -> str:
    """Add a run's chapter. Returns its methods paragraph, whose citations are listed at the end."""
    info, study = run.info, get_study(run.info.kind)
    document.heading(f"{KINDS[info.kind].label}: {info.title}")
    document.headline(run.result.headline)
    for text in caveats(run):
        (document.aside if text.startswith(NOTE) else document.notice)(text)
    for section in run_sections(run):
        document.section(section)
    methods = study.methods(run.settings, run.result) if study.methods else ""
    preparation = describe_processing(data)
    document.subheading("Methods")
    document.paragraph(f"{preparation} {methods}")
    document.subheading("Settings")
    document.pairs(settings_in_words(data, run.settings).items())
    document.code(command_line(info, run.settings))
    versions = ", ".join(f"{name} {version}" for name, version in info.versions.items())
    made = time.strftime("%d %B %Y, %H:%M", time.localtime(info.created))
    document.aside(f"Run {info.id}, made on {made} with {versions}.")
    return preparation + methods


def _add_exclusions(document: Document, data: CohortData, *, changed: bool) -> None:
    listed = data.recordings[data.recordings["signal"] != "ecg"]
    lost = listed[~listed["usable"]]
    skipped = data.info.details.skipped
    document.heading("Exclusions")
    sentence = (
        f"Left out: {len(lost):,} of {len(listed):,} recordings, and "
        f"{counted(len(skipped), 'file')} at import."
    )
    if changed:
        sentence += " This is the cohort today, not as the run saw it."
    document.paragraph(sentence)
    for text in data.notes:
        document.aside(text)
    if len(lost):
        table = pd.DataFrame(
            {
                "Subject": lost["subject"],
                "Recording": lost["recording"],
                "Channel": lost["channel"].map(channel_label),
                "Reason": lost["reason"].mask(lost["excluded"], "excluded by the user"),
            }
        )
        document.section(Section(title="Recordings left out", table=table))
    if skipped:
        table = pd.DataFrame([(s.file, s.reason) for s in skipped], columns=["File", "Reason"])
        document.section(Section(title="Files skipped", table=table))


def _end(document: Document, data: CohortData, methods: str) -> str:
    if accounts := data.info.details.accounts:
        document.heading("The files")
        sentence = "What the import made of each sheet, column and channel."
        table = accounts_table(accounts)
        section = Section(title="How the columns were read", sentence=sentence, table=table)
        document.section(section, whole=True)
    document.heading("Terms")
    terms = sorted(terms_in(" ".join(document.words)), key=lambda term: term.name.casefold())
    document.pairs((term.name, term.meaning) for term in terms)
    references = cited_in(methods)
    if credit := data.info.details.credit:
        references.append(f"Data: {credit}")
    if references:
        document.heading("References")
        for work in references:
            document.paragraph(work)
    return document.render()
