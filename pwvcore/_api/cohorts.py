"""Making, exporting and deleting cohorts in Python."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Literal

import pandas as pd

from pwvcore._api.runs import Names, PathLike, Run, RunMethods, id_of
from pwvcore.store.backup import restore_backup
from pwvcore.store.cohorts import list_cohorts
from pwvcore.studies.cohorts import curation, exports
from pwvcore.studies.cohorts.backups import back_up
from pwvcore.studies.cohorts.housekeeping import tidy
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.report import workbook


class CohortMethods(RunMethods):
    def cohorts(self) -> list[str]:
        """The cohorts' names, oldest first."""
        return [info.name for info in list_cohorts(self._workspace)]

    def import_files(
        self,
        paths: PathLike | Iterable[PathLike],
        *,
        name: str,
        clinical: PathLike | Iterable[PathLike] | None = None,
        pattern: str | None = None,
        join: str | None = None,
        person: str | None = None,
        role: Mapping[str, str] | None = None,
        unit: Mapping[str, str] | None = None,
        visit_column: str | None = None,
        match_visit: Mapping[str, str] | None = None,
        visit_order: Names = (),
        belongs_to: Mapping[str, str] | None = None,
        missing: str | Iterable[str | float] = (),
        drop: Names = (),
        merge: Mapping[str, str] | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        fs: float | None = None,
        force_fs: bool = False,
        column: str | None = None,
        signal: Literal["ppg", "bp"] | None = None,
        site: str | None = None,
        channels: Names = (),
        layout: str = "auto",
        wavelength: str | int | None = None,
        map: Mapping[str, str] | None = None,
        map_file: PathLike | None = None,
        exclude: Names = (),
        filter: str = "default",
        pulse: str = "all",
        polarity: str = "auto",
    ) -> Run:
        """Import files, folders or zips as a cohort. ``fs`` is in Hz, for files that give none."""
        clinical = clinical or None
        wavelength = str(wavelength) if wavelength else None
        return self._start("import", locals())

    def simulate(
        self,
        *,
        name: str,
        subjects: int | None = None,
        design: Literal["grid", "random", "realistic", "trial"] = "grid",
        continuous: bool = False,
        visits: int = 1,
        seed: int = 0,
    ) -> Run:
        """Make a virtual cohort with known pulse wave velocity."""
        return self._start("simulate", locals())

    def download(self, source: Literal["ppg-bp", "pwdb"], *, name: str | None = None) -> Run:
        """Download a public cohort and import it."""
        return self._start("download", locals())

    def table(
        self, cohort: str, what: str, *, channel: str | None = None, subgroup: str | None = None
    ) -> pd.DataFrame:
        """One of the tables of ``pwv export``."""
        parts = exports.export_parts(CohortData(self._workspace, cohort, subgroup), what, channel)
        return pd.concat(parts, ignore_index=True)

    def export(
        self,
        cohort: str,
        what: str,
        output: PathLike,
        *,
        channel: str | None = None,
        subgroup: str | None = None,
    ) -> None:
        """Write one of those tables to a file, an Excel ``"workbook"`` or the ``"cohort"``."""
        data = CohortData(self._workspace, cohort, subgroup)
        workbook.write_export(data, what, Path(output), channel)

    def rename(self, name: Run | str, new_name: str) -> None:
        """Rename a cohort, or give a run a title."""
        curation.rename(self._workspace, id_of(name), new_name)

    def delete(self, name: Run | str) -> None:
        """Delete a run, or a cohort with its runs and caches, without asking."""
        curation.delete(self._workspace, id_of(name))

    def backup(self, file: PathLike) -> None:
        """Write every cohort and run to one file."""
        back_up(self._workspace, Path(file))

    def restore(self, file: PathLike) -> None:
        """Put a backup in the place of the workspace, of which a copy is kept in ``backups``."""
        restore_backup(self._workspace, Path(file))
        tidy(self._workspace)

    def app(
        self, *, port: int | None = None, address: str = "127.0.0.1"
    ) -> subprocess.Popen[bytes]:
        """Start the dashboard on this workspace. It runs until the returned process is ended."""
        command = [sys.executable, "-P", "-m", "pwvcore.cli", "app", "--address", address]
        if port:
            command += ["--port", str(port)]
        return subprocess.Popen(command, env={**os.environ, "PWV_HOME": str(self._workspace.path)})
