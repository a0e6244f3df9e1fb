"""The ``pwv`` command. A command's module is imported only when it is needed."""

import sys
from collections.abc import Sequence
from importlib import import_module

import typer

import pwvcore
from pwvcore.errors import InputError
from pwvcore.processes import collect_garbage_rarely, stop_workers
from pwvcore.studies.engine.study import ANALYSES

#: Each module of this package that holds ``app = typer.Typer()``, and its commands. For a command
#: that is not named here, every module is imported.
_MODULES = {
    "dashboard": ("app",),
    "importing": ("import",),
    "simulate": ("simulate",),
    "download": ("download",),
    "processing": ("reprocess", "calibrate"),
    "cohorts": ("list", "export", "rename", "delete"),
    **{key: (key,) for key in ANALYSES},
    "backups": ("backup", "restore"),
    "runs": ("report", "rerun", "cancel"),
}


def main(arguments: Sequence[str] | None = None) -> None:
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if arguments == ["--version"]:
        print(pwvcore.__version__)
        return
    collect_garbage_rarely()
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback(help=pwvcore.__doc__)(lambda: None)
    named = [module for module, commands in _MODULES.items() if arguments[0] in commands]
    for module in named or _MODULES:
        app.add_typer(import_module(f"{__name__}.{module}").app)
    try:
        app(arguments, prog_name="pwv")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    finally:
        stop_workers()
