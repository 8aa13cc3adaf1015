"""The parametric bootstrap: draw samples from a fit, and fit each in the same way."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from pfail.fitting.families import Model
from pfail.fitting.likelihood import maximise
from pfail.fitting.moments import match_moments
from pfail.fitting.sample import Samples
from pfail.inputs import Array, Values
from pfail.methods.index import STANDARD_NORMAL
from pfail.results import ConvergenceWarning, Result, warn

Seed = int | np.random.Generator | None

_VALUES_AT_ONCE = 500_000
_LEAST_SAMPLES = 19
_TOLERATED_FAILURES = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class Interval(Result):
    """A confidence interval at `level` about `estimate`, from this many refitted `samples`."""

    estimate: float
    lower: float
    upper: float
    level: float
    samples: int


@dataclass(frozen=True)
class Estimator:
    """A way of fitting, which the bootstrap repeats."""

    model: Model
    method: str
    backend: str

    def estimate(
        self, samples: Samples, near: Mapping[str, Values] | None = None
    ) -> tuple[dict[str, Values], Values]:
        """Return each sample's free parameters, and whether they were found."""
        if self.method == "likelihood":
            return maximise(self.model, samples, self.backend, near)
        parameters = match_moments(self.model, samples.values)
        return parameters, ~np.isnan(sum(parameters.values()))

    def refits(
        self, parameters: Mapping[str, float], like: Samples, count: int, seed: Seed
    ) -> Iterator[tuple[Samples, dict[str, Values]]]:
        """Yield, in groups, the simulated samples that could be fitted and their parameters."""
        if not isinstance(count, Integral) or count < _LEAST_SAMPLES:
            raise ValueError(f"samples must be a whole number from {_LEAST_SAMPLES}, got {count!r}")
        source, generator = self.model.build(parameters), np.random.default_rng(seed)
        size, failed = len(like.values), 0
        group = max(1, _VALUES_AT_ONCE // size)
        for first in range(0, count, group):
            drawn = source.sample(
                (min(group, count - first), size), generator, backend=self.backend
            )
            samples = Samples(np.ascontiguousarray(np.sort(drawn).T), like.tail, like.used)
            refitted, found = self.estimate(samples, parameters)
            failed += int((~found).sum())
            yield samples.columns(found), {name: v[found] for name, v in refitted.items()}
        message = f"{failed} of {count} simulated samples could not be fitted"
        if count - failed < _LEAST_SAMPLES:
            raise ValueError(f"{message}; fix a parameter, or choose a simpler family")
        if failed > _TOLERATED_FAILURES * count:
            warn(f"{message}, and leaving them out biases the result", ConvergenceWarning)


def bias_corrected(estimate: float, simulated: Array, level: float) -> Interval:
    """Return Efron's bias-corrected percentile interval."""
    count = simulated.size
    if np.isnan(estimate) or np.isnan(simulated).any():
        return Interval(estimate, np.nan, np.nan, level, count)
    below = ((simulated < estimate).sum() + (simulated <= estimate).sum() + 1) / (2 * count + 2)
    half_width = STANDARD_NORMAL.isf((1 - level) / 2)
    shares = STANDARD_NORMAL.cdf(2 * STANDARD_NORMAL.ppf(below) + np.array([-1, 1]) * half_width)
    lower, upper = np.quantile(simulated, shares, method="inverted_cdf")
    return Interval(estimate, lower, upper, level, count)
