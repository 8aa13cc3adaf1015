"""The batch kernels that a backend provides; every method is written once on top of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, Protocol, TypeAlias

from pfail.inputs import Shape, Values
from pfail.results import Probability
from pfail.stages import Stages

Function: TypeAlias = Literal[
    "log_pdf", "log_cdf", "log_sf", "ppf", "isf", "from_normal", "to_normal"
]


class Backend(Protocol):
    """Kernels over a batch of problems.

    `shape` is the broadcast shape of all inputs; () gives Python scalars. Inputs are already
    checked. A NaN input gives NaN for that element alone. Kernels never warn.
    """

    def evaluate(self, function: Function, law: Stages, x: Values, shape: Shape) -> Values:
        """Return a function of the distribution at x.

        from_normal(u) is the quantile at Φ(u) and to_normal(x) is Φ⁻¹(cdf(x)); both stay
        accurate where Φ(u) or its complement underflows.
        """

    def pair(
        self, resistance: Stages, load: Stages, lam: Values, rtol: float, shape: Shape
    ) -> Probability:
        """Return P(resistance < lam · load) for lam > 0."""

    def negative_sum(self, terms: Sequence[Stages], rtol: float, shape: Shape) -> Probability:
        """Return P(sum of terms < 0) for three or more independent terms."""
