"""A function with the sign of g whose size tells better how near the boundary is.

In min(g₁, g₂) the part with the larger units hides the other until it is almost zero, and
where(c, a, b) jumps without warning. So each part is divided by its typical slope, and a `where`
is rewritten with min and max of the margins by which its comparisons hold. Only the size comes
from that form; the sign is always g's own.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pfail.inputs import Values
from pfail.limit_states.models import Margin, System
from pfail.program import Builder, Program

_FAR = 1e3
_MOST_PARTS = 200


def guide(margin: Margin, probes: Mapping[str, Values]) -> Margin:
    """Return the guide to a margin, given the variables' values at some typical points."""
    if isinstance(margin, System):
        parts = [guide(part, probes) for part in margin.parts]
        return System(margin.kind, tuple(_Scaled(p, _scale(p(probes))) for p in parts))  # type: ignore[misc]
    if not isinstance(margin, Program):
        return margin
    switches = sum(node.op in ("min", "max", "where", "equal") for node in margin.nodes)
    return _Rewriter(margin, probes).program() if 0 < switches <= _MOST_PARTS else margin


def _scale(values: Values) -> float:
    """Return one over the typical spread of some values, or 0 if they have none."""
    finite = np.asarray(values)[np.isfinite(values)]
    spread = np.median(np.abs(finite - np.median(finite))) if finite.size else 0.0
    return float(1 / spread) if spread > 1e-300 else 0.0


@dataclass(frozen=True)
class _Scaled:
    part: Margin
    factor: float

    @property
    def names(self) -> frozenset[str]:
        return self.part.names

    def __call__(self, values: Mapping[str, Values]) -> Values:
        return self.part(values) * (self.factor or 1.0)


class _Rewriter:
    def __init__(self, program: Program, probes: Mapping[str, Values]) -> None:
        self._builder, self._probes, self._nodes = Builder(), probes, program.nodes
        self._g = self._builder.include(program)  # into an empty builder: the places are kept
        self._source = program

    def program(self) -> Program:
        apply, g = self._builder.apply, self._g
        if self._nodes[g].op not in ("min", "max", "where", "negative"):
            return self._source
        size = apply("abs", self._margin(g))
        # Where the rewritten form is zero or NaN, or g is NaN, g itself serves.
        zero = self._builder.number(0.0)
        signed = apply("where", apply("less", g, zero), apply("negative", size), size)
        usable = apply("multiply", apply("less", zero, size), apply("equal", g, g))
        return self._builder.program(apply("where", usable, signed, g))

    def _margin(self, place: int) -> int:
        """Return a node that is negative where this one is."""
        apply, (op, args, _) = self._builder.apply, self._nodes[place]
        if op in ("min", "max", "negative"):
            return apply(op, *map(self._margin, args))
        if op != "where":
            return self._leaf(place)
        holds, yes, no = self._truth(args[0]), self._margin(args[1]), self._margin(args[2])
        # The third way keeps it from touching zero where both branches fail.
        ways = (holds, yes), (apply("negative", holds), no), (yes, no)
        return self._builder.reduce("min", [apply("max", *way) for way in ways])

    def _truth(self, place: int) -> int:
        """Return a node that is negative where this one is true."""
        apply, (op, args, _) = self._builder.apply, self._nodes[place]
        if op in ("less", "less_equal"):
            return self._leaf(apply("subtract", *args))
        if op in ("multiply", "max"):
            return apply("max" if op == "multiply" else "min", *map(self._truth, args))
        if op == "equal" and self._nodes[args[1]].value == 0:
            return apply("negative", self._truth(args[0]))
        return apply("where", place, self._builder.number(-_FAR), self._builder.number(_FAR))

    def _leaf(self, place: int) -> int:
        builder = self._builder
        values = builder.program(place)(self._probes)
        if np.ndim(values) == 0:
            return builder.number(-_FAR if values < 0 else _FAR)
        scaled = builder.apply("multiply", place, builder.number(_scale(values) or 1.0))
        if not math.isnan(np.sum(values)):
            return scaled
        # A branch may be undefined where it is not taken.
        return builder.apply(
            "where", builder.apply("equal", place, place), scaled, builder.number(_FAR)
        )
