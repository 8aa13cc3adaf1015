"""The commands, gathered under one name. Each imports the library only when it runs."""

from __future__ import annotations

from typing import Annotated

import typer

import pfail
from pfail.cli import batch
from pfail.cli.console import mistakes_reported

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command(epilog=batch.EXAMPLES)(batch.batch)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"pfail {pfail.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Structural reliability: failure probabilities and safety factors."""


def main() -> None:
    """Run the command line."""
    with mistakes_reported():
        app(prog_name="pfail")
