"""Calibrating a code: the one set of factors that serves many design situations best."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pfail.calibration.formats import DesignFormat
from pfail.calibration.optimisation import Problem, indistinguishable
from pfail.calibration.scope import Scope, Situations
from pfail.inputs import Array, Values, as_values, reject
from pfail.limit_states.expression import unknown
from pfail.results import OK, Result, warn_unconverged


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Result):
    """The calibrated `factors`, fixed ones included; "before" is with the starting values.

    Attributes:
        target: the β aimed at.
        rms_before, rms_after: the root of the weighted mean of (β - target)².
        beta_before, beta_after, design, weights: by situation, each in its own shape. The weights
            add up to 1.
        at_bounds: the free factors that ended on a bound.
        indistinguishable: groups of free factors that can change together without changing any
            design. If there are any, `factors` is one optimum of many, and `converged` is false.
        missing: how many elements were left out for a missing input.
        analyses: how many times the β of all situations was computed.
    """

    factors: dict[str, float]
    target: float
    rms_before: float
    rms_after: float
    beta_before: dict[str, Values]
    beta_after: dict[str, Values]
    design: dict[str, Values]
    weights: dict[str, Values]
    at_bounds: tuple[str, ...]
    indistinguishable: tuple[tuple[str, ...], ...]
    missing: int
    analyses: int
    converged: bool
    status: str


def calibrate_code(
    design_format: DesignFormat,
    situations: Situations,
    *,
    beta: float,
    free: Mapping[str, float],
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    min_beta: float | None = None,
    method: str = "exact",
    backend: str = "native",
    threads: int | None = None,
) -> Calibration:
    """Choose the free factors that minimise the weighted squared miss of the target β.

    Args:
        design_format: the check by which every member is designed.
        situations: a `Situation` by name; or a list of them, or one.
        beta: the target.
        free: the factors to choose, with positive starting values such as today's. With none,
            the call only evaluates the code.
        fixed: the other factors.
        bounds: (least, greatest) for some free factors; None is no bound. All stay positive.
        min_beta: a floor that no situation may fall below, whatever its weight.
        method: "exact" or "form".
        backend: "native" or "reference".
        threads: how many to use; by default, all that the process may.
    """
    target = _number("beta", beta)
    floor = None if min_beta is None else _number("min_beta", min_beta)
    given, held = _numbers("free", free), _numbers("fixed", fixed or {})
    if both := sorted(set(given) & set(held)):
        raise ValueError(f"{both[0]} cannot be both free and fixed")
    names, start = list(given), np.array(list(given.values()))
    lower, upper = _limits(given, bounds or {})
    scope = Scope(design_format, situations, given | held, (method, backend, threads))

    def factors_at(x: Array) -> dict[str, float]:
        return dict(zip(names, (x * start).tolist(), strict=True)) | held

    problem = Problem(
        log_design=lambda x: np.log(np.clip(scope.design(factors_at(x)), 1e-100, 1e100)),
        analyse=lambda t: scope.analyse(np.exp(t)),
        weights=scope.weights,
        target=target,
        floor=floor,
        lower=lower / start,
        upper=upper / start,
    )
    before = scope.analyse(scope.design(given | held))
    after, factors, groups = before, given | held, []
    status = OK if names else scope.status
    if names:
        x, status = problem.solve(before)
        if status == OK:
            snapped = np.select(
                [x <= problem.lower * (1 + 1e-9), x >= problem.upper * (1 - 1e-9)],
                [lower, upper],
                x * start,
            )
            factors = dict(zip(names, snapped.tolist(), strict=True)) | held
            after = scope.analyse(scope.design(factors))
            counted = (scope.weights > 0) | (after < (-math.inf if floor is None else floor + 1e-4))
            groups = [
                [names[i] for i in g] for g in indistinguishable(problem.jacobian(x)[counted])
            ]
            status = "; ".join(map(_ambiguity, groups)) or scope.status
        else:
            status += "" if scope.status == OK else f" ({scope.status})"
            after, factors = before * math.nan, dict.fromkeys(names, math.nan) | held
    elif floor is not None and status == OK and before.min() < floor:
        status = f"the least β is {before.min():.4g}, below min_beta"
    warn_unconverged(status == OK, status)

    def rms(index: Array) -> float:
        counts = scope.weights > 0
        return math.sqrt(scope.weights[counts] @ (index[counts] - target) ** 2)

    return Calibration(
        factors=factors,
        target=target,
        rms_before=rms(before),
        rms_after=rms(after),
        beta_before=scope.by_name(before),
        beta_after=scope.by_name(after),
        design=scope.by_name(scope.design(factors)),
        weights=scope.by_name(scope.weights),
        at_bounds=tuple(
            n for n, *ends in zip(names, lower, upper, strict=True) if factors[n] in ends
        ),
        indistinguishable=tuple(map(tuple, groups)),
        missing=scope.missing,
        analyses=scope.analyses,
        converged=status == OK,
        status=status,
    )


def _ambiguity(group: list[str]) -> str:
    if len(group) == 1:
        return f"the free factor {group[0]} changes no design; fix it"
    return f"the free factors {', '.join(group)} cannot be told apart; fix one of them"


def _number(name: str, value: float) -> float:
    number = as_values(name, value)
    if not isinstance(number, float) or not math.isfinite(number):
        raise ValueError(f"{name} must be one finite number, got {value!r:.80}")
    return number


def _numbers(name: str, values: Mapping[str, float]) -> dict[str, float]:
    if not isinstance(values, Mapping):
        raise TypeError(f"{name} must be a dict of values by factor, got {values!r:.80}")
    return {key: _number(f"{name}[{key!r}]", value) for key, value in values.items()}


def _limits(
    start: dict[str, float], bounds: Mapping[str, tuple[float | None, float | None]]
) -> tuple[Array, Array]:
    """Return each free factor's least and greatest value."""
    for name, pair in bounds.items():
        if name not in start:
            raise ValueError(f"bounds: {unknown('free factor', name, start)}")
        if np.shape(pair) != (2,):
            raise ValueError(f"bounds[{name!r}] must be (least, greatest), got {pair!r:.80}")
    lower, upper = [], []
    for name, value in start.items():
        reject(value <= 0, f"free[{name!r}]", value, "positive")
        least, greatest = bounds.get(name, (None, None))
        lower.append(max(0.0 if least is None else least, 1e-5 * value))
        upper.append(math.inf if greatest is None else greatest)
        if not lower[-1] <= upper[-1]:
            raise ValueError(f"bounds[{name!r}] allow no positive value: {bounds[name]}")
    return np.array(lower, dtype=float), np.array(upper, dtype=float)
