"""The problems with known answers in tests/data."""

import json
from pathlib import Path

import pfail


def load_cases(name):
    return json.loads((Path(__file__).parent / "data" / f"{name}.json").read_text("utf-8"))


def build(description):
    """Make a distribution: `dist` is the class, then come `truncate` and `max_of`."""
    arguments = dict(description)
    family, bounds, n = (arguments.pop(key, None) for key in ("dist", "truncate", "max_of"))
    distribution = getattr(pfail, family)(**arguments)
    if bounds:
        distribution = distribution.truncate(*bounds)
    return distribution.max_of(n) if n else distribution
