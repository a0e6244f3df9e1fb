"""``pwv list``, ``export``, ``rename`` and ``delete``."""

import sys
from typing import Annotated

import pandas as pd
import typer

from pwvcore.cli import shell
from pwvcore.errors import InputError
from pwvcore.store import cohorts
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cohorts import curation, exports, transfer
from pwvcore.studies.cohorts.housekeeping import tidy
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.report import workbook
from pwvcore.words import counted

app = typer.Typer()
CohortOrRun = Annotated[str, typer.Argument(metavar="COHORT|RUN", help="From pwv list.")]


@app.command("list")
def list_all(as_json: shell.Json = False) -> None:
    """List the cohorts and runs."""
    workspace = Workspace()
    tidy(workspace)
    stored = [
        {
            "name": info.name,
            "subjects": info.counts.subjects,
            "usable_subjects": info.counts.usable_subjects,
            "channels": list(info.counts.channels),
            "simulated": info.details.simulated,
        }
        for info in cohorts.list_cohorts(workspace)
    ]
    runs = [
        {"run": i.id, "kind": i.kind, "state": i.state, "cohort": i.cohort, "title": i.title}
        for i in jobs.list_runs(workspace)
    ]
    shown = [
        pd.DataFrame(rows).map(_cell).to_string(index=False) for rows in (stored, runs) if rows
    ]
    empty = "It is empty. Start with pwv import, pwv simulate or pwv download."
    text = "\n\n".join([f"Workspace: {workspace.path}", *(shown or [empty])])
    record = {"workspace": str(workspace.path), "cohorts": stored, "runs": runs}
    shell.print_outcome(record, text, as_json)


def _cell(value: object) -> object:
    if isinstance(value, list):
        return ",".join(value)
    return "" if pd.isna(value) else value


@app.command()
def export(
    cohort: shell.CohortName,
    what: Annotated[
        str,
        typer.Argument(
            metavar="|".join(workbook.EXPORTS),
            help="A table, as CSV, .parquet or .xlsx; an Excel workbook of the tables and latest "
            f"results; or the whole cohort as a {transfer.SUFFIX} file.",
        ),
    ],
    output: shell.Output,
    channel: Annotated[str | None, typer.Option(help="By default all PPG and pressure.")] = None,
    subgroup: shell.SubgroupName = None,
    as_json: shell.Json = False,
) -> None:
    """Write one of a cohort's tables, an Excel workbook, or the cohort for another workspace."""
    shell.check_output(output)
    data = CohortData(Workspace(), cohort, subgroup)
    rows = workbook.write_export(data, what, output, channel)
    written = counted(rows, "row") if what in exports.TABLES else f"'{data.name}'"
    record = {"rows": rows, "file": str(output), "simulated": data.simulated}
    shell.print_outcome(record, f"Wrote {written} to {output}.", as_json)


@app.command()
def rename(name: CohortOrRun, new_name: str, as_json: shell.Json = False) -> None:
    """Rename a cohort, or give a run a title."""
    curation.rename(Workspace(), name, new_name)
    shell.print_outcome({"name": new_name.strip()}, f"Renamed to '{new_name.strip()}'.", as_json)


@app.command()
def delete(
    name: CohortOrRun,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
    as_json: shell.Json = False,
) -> None:
    """Delete a run, or a cohort with its runs and caches."""
    workspace = Workspace()
    what = f"the run {name}"
    if not curation.is_run(workspace, name):
        what = f"the cohort '{cohorts.find_cohort(workspace, name).name}' and all its runs"
    if not yes and not (sys.stdin.isatty() and typer.confirm(f"Delete {what}?", err=True)):
        raise InputError(f"Nothing was deleted. To delete {what} for good, add --yes.")
    curation.delete(workspace, name)
    shell.print_outcome({"deleted": name}, f"Deleted {what}.", as_json)
