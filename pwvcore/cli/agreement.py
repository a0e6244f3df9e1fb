"""``pwv agreement``."""

import typer

from pwvcore.cli import shell
from pwvcore.cli.flags import takes_settings
from pwvcore.studies.agreement.settings import AgreementSettings

app = typer.Typer()


@app.command()
@takes_settings
def agreement(
    cohort: shell.CohortName,
    settings: AgreementSettings,
    output: shell.RowsFile = None,
    as_json: shell.Json = False,
) -> None:
    """Compare a device's readings with a reference's: the bias and the limits of agreement."""
    shell.run_and_print(cohort, settings, as_json=as_json, output=output)
