"""Finding the factors that bring β closest to its target.

A situation feels the factors only through its design, so its β is a function of one number, the
logarithm t of that design. Three reliability analyses give each situation a local curve β(t). The
factors are optimised on those curves, which costs no analysis, and the curves are then redrawn
about the new designs, until the designs stay put.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pfail.inputs import Array
from pfail.results import OK

FLOOR_OUT_OF_REACH = "no factors within the bounds lift every β to min_beta"
NOT_SETTLED = "the search for the factors did not settle"
NO_INDEX = "a situation has no finite β near the design that the factors give"

_SPACING = 0.01  # of the three analyses, in t
_SETTLED = 3e-4  # a move in t over which a curve is as good as the analysis
_MAX_ROUNDS = 30
_FLOOR_MARGIN = 1e-6  # keeps the analysed β on the right side of the floor
_RESTARTS = 8


class Curves(NamedTuple):
    """β(t) = beta + slope · (exp(bend · d) - 1)/bend with d = t - centre, which is monotone."""

    centre: Array
    beta: Array
    slope: Array
    bend: Array

    def at(self, t: Array) -> tuple[Array, Array]:
        """Return β and its slope. The curves go on straight beyond |d| = 1."""
        distance = t - self.centre
        curved = np.clip(distance, -1, 1)
        slope = self.slope * np.exp(self.bend * curved)
        rise = self.slope * np.expm1(self.bend * curved) / self.bend
        return self.beta + rise + slope * (distance - curved), slope


@dataclass(frozen=True)
class Problem:
    """Minimise Σ weights · (β - target)² over factors, each scaled so that it starts at 1."""

    log_design: Callable[[Array], Array]
    analyse: Callable[[Array], Array]
    weights: Array
    target: float
    floor: float | None
    lower: Array
    upper: Array

    def solve(self, beta: Array) -> tuple[Array, str]:
        """Return the factors and a status, given β at the start."""
        x = np.ones(len(self.lower))
        curves = self._curves(self.log_design(x), beta)
        for count in range(_MAX_ROUNDS):
            if curves is None:
                return x, NO_INDEX
            best, shortfall = self._optimum(curves, x, _RESTARTS if count < 2 else 0)
            t = self.log_design(best)
            if np.abs(t - curves.centre).max() < _SETTLED:
                return best, OK if shortfall <= _FLOOR_MARGIN else FLOOR_OUT_OF_REACH
            for _ in range(8):
                t = self.log_design(best)
                if (curves := self._curves(t, self.analyse(t))) is not None:
                    break
                best = (x + best) / 2
            x = best
        return x, NOT_SETTLED

    def jacobian(self, x: Array, step: float = 1e-6) -> Array:
        """Return the derivatives of t, with a column for each factor."""
        moves = step * np.eye(len(x))
        columns = [self.log_design(x + move) - self.log_design(x - move) for move in moves]
        return np.stack(columns, axis=1) / (2 * step)

    def _curves(self, t: Array, beta: Array) -> Curves | None:
        above, below = self.analyse(t + _SPACING), self.analyse(t - _SPACING)
        if not np.isfinite([above, beta, below]).all():
            return None
        slope = (above - below) / (2 * _SPACING)
        bend = (above - 2 * beta + below) / _SPACING**2 / np.where(slope == 0, np.inf, slope)
        return Curves(t, beta, slope, np.where(bend == 0, 1e-9, np.clip(bend, -3, 3)))

    def _optimum(self, curves: Curves, start: Array, restarts: int) -> tuple[Array, float]:
        """Return the best factors on these curves, and by how much they miss the floor.

        The greatest of several combinations makes kinks and local minima, hence the restarts.
        """
        best = np.clip(start, self.lower, self.upper)
        shortfall, miss = self._merit(curves, best)
        scatter = np.random.default_rng(0).uniform(-0.4, 0.4, (restarts, len(start)))
        for attempt, shift in enumerate([0.0, *scatter, 0.0]):
            x = self._descend(curves, np.clip(best * np.exp(shift), self.lower, self.upper))
            short, squares = self._merit(curves, x)
            # Among equals, the optimum nearest the user's own start stands.
            gain = 1e-7 * miss + 1e-12 if 0 < attempt <= restarts else 0.0
            if short < shortfall - 1e-9 or (short <= shortfall + 1e-9 and squares < miss - gain):
                best, shortfall, miss = x, short, squares
        return best, shortfall

    def _merit(self, curves: Curves, x: Array) -> tuple[float, float]:
        beta = curves.at(self.log_design(x))[0]
        short = 0.0 if self.floor is None else max(self.floor + _FLOOR_MARGIN / 2 - beta.min(), 0.0)
        return short, float(self.weights @ (beta - self.target) ** 2)

    def _descend(self, curves: Curves, start: Array) -> Array:
        from scipy import optimize

        def index(x: Array) -> Array:
            return curves.at(self.log_design(x))[0]

        def slopes(x: Array) -> Array:
            return curves.at(self.log_design(x))[1][:, None] * self.jacobian(x)

        # Divided by the slopes' mean square, the objective has a curvature near 1.
        weights = self.weights / max(self.weights @ curves.slope**2, 1e-12)
        least = (self.floor or 0.0) + _FLOOR_MARGIN
        floor = optimize.NonlinearConstraint(index, least, np.inf, jac=slopes)
        found = optimize.minimize(
            lambda x: weights @ (index(x) - self.target) ** 2,
            start,
            jac=lambda x: 2 * (weights * (index(x) - self.target)) @ slopes(x),
            method="SLSQP",
            bounds=optimize.Bounds(self.lower, self.upper),
            constraints=[] if self.floor is None else [floor],
            options={"ftol": 1e-15, "maxiter": 100},
        )
        return np.clip(found.x, self.lower, self.upper)


def indistinguishable(jacobian: Array) -> list[list[int]]:
    """Return the groups of factors that can change together without changing any design."""
    count = jacobian.shape[1]
    _, sizes, directions = np.linalg.svd(np.vstack([jacobian, np.zeros((count, count))]), False)
    idle = directions[sizes <= 1e-7 * sizes[0]]
    linked = np.abs(idle.T @ idle) > 1e-5
    for _ in range(count):
        linked = linked @ linked
    groups = {tuple(np.flatnonzero(row).tolist()) for row in linked if row.any()}
    return [list(group) for group in sorted(groups)]
