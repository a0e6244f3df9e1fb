"""Processing and storing a new cohort, whatever made it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from pwvcore.cohort import Account, Cohort, Skipped
from pwvcore.errors import InputError
from pwvcore.signals.settings import Processing
from pwvcore.store import bundle, cohorts, runs
from pwvcore.store.cohorts import CohortDetails, CohortInfo
from pwvcore.store.scratch import scratch_folder
from pwvcore.studies.cohorts.accounts import account_record, accounts_table
from pwvcore.studies.cohorts.findings import Findings
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.rhythms import with_rhythm
from pwvcore.studies.engine.study import Job, Result
from pwvcore.words import counted


@dataclass(frozen=True, kw_only=True)
class CohortResult(Result):
    cohort: str
    subjects: int
    recordings: int
    usable_subjects: int
    beats: int
    skipped: tuple[Skipped, ...] = ()
    accounts: tuple[Account, ...] = ()

    def summary(self) -> dict[str, Any]:
        return {
            "cohort": self.cohort,
            "subjects": self.subjects,
            "recordings": self.recordings,
            "usable_subjects": self.usable_subjects,
            "beats": self.beats,
            "skipped": [{"file": item.file, "reason": item.reason} for item in self.skipped],
            "columns": [account_record(account) for account in self.accounts],
        }

    def table(self) -> pd.DataFrame:
        return accounts_table(self.accounts)


def store_cohort(
    job: Job,
    name: str,
    cohort: Cohort,
    *,
    processing: Processing | None = None,
    credit: str = "",
    start: float = 0.0,
) -> CohortResult:
    """Find the beats and store the cohort: all of it, or nothing. The bar fills from ``start``."""
    processing = processing or Processing()
    progress = job.stage("Finding the beats", start, 0.9)
    findings = Findings()
    batches = findings.process(
        cohort.recordings, processing, expected=cohort.expected_recordings, progress=progress
    )
    with scratch_folder(job.workspace) as folder:
        bundle.write_bundle(folder, batches)
        if not findings.subjects:
            causes = "".join(f" {s.file}: {s.reason.rstrip('.')}." for s in cohort.skipped[:3])
            raise InputError(f"No PPG or pressure recording could be read.{causes}")
        job.stage("Storing the cohort", 0.9, 1.0)
        # The example files say what they are by their subjects' names.
        simulated = cohort.simulated or all(s.startswith("simulated") for s in findings.subjects)
        unread = set(cohort.clinical.table.index).difference(findings.subjects)
        details = CohortDetails(
            processing=processing,
            simulated=simulated,
            files=cohort.files,
            unrecorded=cohort.unrecorded + len(unread),
            credit=credit,
            warnings=(*cohort.warnings, *findings.notes(simulated=simulated)),
            skipped=tuple(cohort.skipped),
            accounts=tuple(cohort.accounts),
        )
        with bundle.read_bundle(folder) as tables:
            clinical = findings.labels.attach(cohort.clinical.of_subjects(findings.subjects))
            clinical = with_rhythm(clinical, findings.rhythms().assign(excluded=False))
            info = cohorts.add_cohort(
                job.workspace, name, tables=tables, clinical=clinical, details=details
            )
    return cohort_result(job, info)


def cohort_result(job: Job, info: CohortInfo) -> CohortResult:
    """Tie the run to the cohort it made, and say what that holds."""
    runs.attach_cohort(job.workspace, job.id, info.id)
    counts = info.counts
    subjects = counted(
        counts.subjects, "simulated subject" if info.details.simulated else "subject"
    )
    return CohortResult(
        headline=f"'{info.name}' has {subjects}, {counts.usable_subjects:,} with a usable pulse.",
        warnings=CohortData(job.workspace, info).notes,
        cohort=info.name,
        subjects=counts.subjects,
        recordings=counts.recordings,
        usable_subjects=counts.usable_subjects,
        beats=counts.beats,
        skipped=info.details.skipped,
        accounts=info.details.accounts,
    )
