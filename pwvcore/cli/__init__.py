"""The ``pwv`` command. A command's module is imported only when it is needed."""

import sys
from collections.abc import Sequence
from importlib import import_module

import typer

import pwvcore
from pwvcore.errors import InputError
from pwvcore.parallel import start_workers
from pwvcore.processes import collect_garbage_rarely, stop_workers

#: Their workers take as long to start as they do, so both start at once.
_FITS_MODELS = ("train", "noise")


def _modules() -> dict[str, tuple[str, ...]]:
    """Each module of this package that holds ``app = typer.Typer()``, and its commands."""
    from pwvcore.studies.engine.study import ANALYSES

    return {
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


def _app(command: str) -> typer.Typer:
    """For a command that no module names, every module is imported."""
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback(help=pwvcore.__doc__)(lambda: None)
    modules = _modules()
    named = [module for module, commands in modules.items() if command in commands]
    for module in named or modules:
        app.add_typer(import_module(f"{__name__}.{module}").app)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if arguments == ["--version"]:
        print(pwvcore.__version__)
        return
    collect_garbage_rarely()
    try:
        if arguments[0] in _FITS_MODELS and "--help" not in arguments:
            start_workers("pwvcore.modelling.evaluation")
        _app(arguments[0])(arguments, prog_name="pwv")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    finally:
        stop_workers()
