"""Adjusting one design quantity until the reliability index meets a target."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pfail.inputs import Array, Values
from pfail.numerics.roots import solve_rising
from pfail.results import MISSING, OK, Probability

# Offsets from the first guess at which to look when the search has found nothing.
_SCAN = np.r_[-64, -32, -16, -8:8.1:0.5, 16, 32, 64]


class Search(NamedTuple):
    """The solution, and the β there; where there is none, NaN and the nearest β to be had."""

    x: Array
    beta: Array
    converged: Array
    status: Array
    evaluations: Array


def meet_target(
    probability: Callable[[Array], Probability], target: Values, start: Array, slope: Values
) -> Search:
    """Solve probability(x).beta = target, for a logarithmic x with which β rises as a rule."""
    status = np.full(start.shape, MISSING, dtype=object)

    def miss(x: Array) -> Values:
        result = probability(x)
        # What counts is the status of each element's last evaluation, the one next to its root.
        np.copyto(status, np.asarray(result.status, dtype=object), where=~np.isnan(x))
        return result.beta - target

    x, calls = solve_rising(miss, start, slope=slope)
    beta = np.where(status == MISSING, math.nan, target)
    unsolved = np.isnan(x) & (status != MISSING)
    if unsolved.any():
        # With variables of both signs β need not be monotone, so look along the whole range.
        origin = np.where(unsolved, start, math.nan)
        betas = np.array([probability(origin + offset).beta for offset in _SCAN])
        crossing = (betas[:-1] < target) & (betas[1:] >= target)
        restart = np.where(crossing.any(axis=0), origin + _SCAN[crossing.argmax(axis=0)], math.nan)
        again = solve_rising(miss, restart, slope=math.nan)
        x, calls = np.where(unsolved, again.x, x), calls + again.calls + unsolved * _SCAN.size
        nearest = np.clip(target, np.fmin.reduce(betas), np.fmax.reduce(betas))
        unsolved &= np.isnan(x)
        beta = np.where(unsolved, nearest, beta)
        for index in map(tuple, np.argwhere(unsolved & (beta != target) & ~np.isnan(beta))):
            word = "best" if beta[index] < np.broadcast_to(target, x.shape)[index] else "lowest"
            status[index] = f"unreachable target: the {word} β that can be had is {beta[index]:.4f}"
        status[unsolved & (status == OK)] = "β does not rise through the target"
    return Search(x, beta, np.asarray(status == OK), status, calls.astype(int))
