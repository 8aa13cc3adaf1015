"""The `pfail` command."""

from pfail.cli.app import main

__all__ = ["main"]
