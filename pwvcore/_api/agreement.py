"""Comparing a device with a reference in Python."""

from __future__ import annotations

from pwvcore._api.runs import Run, RunMethods


class AgreementMethods(RunMethods):
    def agreement(
        self,
        cohort: str,
        *,
        device: str,
        reference: str,
        subgroup: str | None = None,
        seed: int = 0,
    ) -> Run:
        """The bias and the limits of agreement between two variables that measure one thing."""
        return self._start("agreement", locals())
