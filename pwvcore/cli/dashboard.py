"""``pwv app``."""

import socket
import sys
import tomllib
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import typer

from pwvcore.cli.shell import Json, print_outcome
from pwvcore.errors import InputError
from pwvcore.store.workspace import Workspace
from pwvcore.ui.frame.access import check_address
from pwvcore.ui.frame.navigation import app_folder
from pwvcore.ui.frame.server import prepare_server

app = typer.Typer()
_PORTS = range(8501, 8601)


@app.command("app")
def serve(
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="By default the first free from 8501.")
    ] = None,
    address: Annotated[str, typer.Option(help="Any other needs PWV_PASSWORD.")] = "127.0.0.1",
    as_json: Json = False,
) -> None:
    """Start the dashboard."""
    from streamlit.web import bootstrap

    check_address(address)
    workspace = Workspace()
    port = _free_port(address, port)
    host = f"[{address}]" if ":" in address else address
    url = f"http://{host}:{port}"
    # Streamlit looks for its settings under the current folder, and this must work from any.
    with (app_folder() / ".streamlit" / "config.toml").open("rb") as file:
        options = dict(_flags(tomllib.load(file)))
    options |= {"server_address": address, "server_port": port, "logger_hideWelcomeMessage": True}
    if not sys.stdout.isatty():
        options["server_headless"] = True

    record = {"url": url, "workspace": str(workspace.path)}
    print_outcome(record, f"PWV Explorer is at {url} (Ctrl+C stops it).", as_json)
    sys.stdout.flush()
    sys.stdout = sys.stderr
    bootstrap.load_config_options(options)
    prepare_server()
    bootstrap.run(str(app_folder() / "app.py"), False, [], options)


def _flags(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flags(value, f"{prefix}{key}_")
        else:
            yield prefix + key, value


def _free_port(address: str, wanted: int | None) -> int:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    for port in [wanted] if wanted else _PORTS:
        try:
            socket.create_server((address, port), family=family).close()
            return port
        except OSError as error:
            cause = (error.strerror or "no such address").partition(" (")[0]
    raise InputError(
        f"Cannot listen on {address}, port {port}: {cause}. Choose another --port or --address."
    )
