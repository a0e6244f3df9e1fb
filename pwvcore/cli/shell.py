"""What commands share: their common options, progress, and the two forms of output."""

from __future__ import annotations

import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from pwvcore.errors import InputError
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cohorts.housekeeping import tidy
from pwvcore.studies.engine import jobs, tables
from pwvcore.studies.engine.study import SIMULATED_NOTICE, SUBGROUP, Run, Settings, result_rows
from pwvcore.words import NOTE

CohortName = Annotated[str, typer.Argument(metavar="COHORT", help="A name from pwv list.")]
RunId = Annotated[str, typer.Argument(metavar="RUN", help="An id from pwv list.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")]
RowsFile = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="A CSV, Parquet or .xlsx file of rows."),
]
SubgroupName = Annotated[str | None, typer.Option("--subgroup", help=SUBGROUP.help)]


def check_output(path: Path) -> None:
    """Refuse a file that cannot be written now, rather than after the work."""
    if path.is_dir() or not path.parent.is_dir():
        cause = "it is a folder" if path.is_dir() else f"the folder {path.parent} does not exist"
        raise InputError(f"Cannot write {path}: {cause}. Give -o a file in an existing folder.")


class StagePrinter:
    """Progress on standard error: one line per stage, which on a terminal also counts up."""

    def __init__(self) -> None:
        self._stage = ""

    def __call__(self, stage: str, fraction: float) -> None:
        if sys.stderr.isatty():
            print(f"\r\033[K{fraction:4.0%} {stage}\r", end="", file=sys.stderr, flush=True)
        elif stage not in (self._stage, "Starting"):
            print(f"{fraction:4.0%} {stage}", file=sys.stderr, flush=True)
        self._stage = stage


def run_study(cohort: str | None, settings: Settings) -> Run[Any, Any]:
    """Run a study here and now, with its progress on standard error."""
    workspace = Workspace()
    tidy(workspace)
    try:
        return jobs.run_now(workspace, cohort, settings, report=StagePrinter())
    finally:
        if sys.stderr.isatty():
            print("\033[K", end="", file=sys.stderr, flush=True)


def run_and_print(
    cohort: str | None, settings: Settings, *, as_json: bool, output: Path | None = None
) -> Run[Any, Any]:
    """All that most commands do: run a study, write its rows to ``output``, and print it."""
    if output:
        check_output(output)
    run = run_study(cohort, settings)
    if output:
        tables.write_table(result_rows(run), output)
        print_run(run, as_json=as_json, file=str(output))
    else:
        print_run(run, as_json=as_json)
    return run


def print_run(run: Run[Any, Any], *, as_json: bool, **extra: object) -> None:
    """A run's headline, table and warnings; ``extra`` joins the JSON."""
    result, summary = run.result, run.result.summary()
    record = {
        "run": run.info.id,
        "headline": result.headline,
        "simulated": run.info.simulated,
        "warnings": result.warnings,
    }
    lines = [result.headline]
    if run.info.simulated:
        lines.append(SIMULATED_NOTICE)
    if not as_json and not (table := result.table()).empty:
        lines += ["", tables.as_text(table).to_string(index=False, max_rows=80), ""]
    lines += [text if text.startswith(NOTE) else f"Warning: {text}" for text in result.warnings]
    lines += [f"Skipped {item['file']}: {item['reason']}" for item in summary.get("skipped", ())]
    print_outcome(record | summary | extra, "\n".join([*lines, f"Run: {run.info.id}"]), as_json)


def print_outcome(record: Mapping[str, object], text: str, as_json: bool) -> None:
    """``record`` for scripts, or ``text`` for people."""
    if as_json:
        print(json.dumps(tables.as_json_value(record), allow_nan=False))
    else:
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "replace").decode(encoding))
