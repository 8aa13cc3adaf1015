"""Facts about this installation."""

from __future__ import annotations

from typing import Any

import pfail
from pfail import backends


def build_info() -> dict[str, Any]:
    """Return the version, the default backend and threads, and the instruction set in use."""
    info = {"version": pfail.__version__, "threads": backends.default_threads()}
    if backends.native_backend() is None:
        return info | {"backend": "reference", "isa": None, "available_isas": [], "compiler": None}
    from pfail import _core

    return info | {
        "backend": "native",
        "isa": _core.instruction_set(),
        "available_isas": _core.available_instruction_sets(),
        "compiler": _core.compiler,
    }
