"""The probability that load exceeds resistance."""

from __future__ import annotations

from pfail import backends
from pfail.distributions.base import DistributionLike
from pfail.distributions.constant import as_distribution
from pfail.inputs import ArrayLike, common_shape, positive, shape_of, tolerance
from pfail.methods.closed_forms import closed_form
from pfail.results import Probability, warn_unconverged


def failure_probability(
    resistance: DistributionLike,
    load: DistributionLike,
    *,
    lam: ArrayLike = 1.0,
    rtol: float = 1e-10,
    backend: str = "native",
    threads: int | None = None,
) -> Probability:
    """Return P(resistance < lam · load) for independent variables."""
    rtol = tolerance("rtol", rtol)
    r, s = as_distribution("resistance", resistance), as_distribution("load", load)
    lam = positive("lam", lam, keep=False)
    shape = common_shape(resistance=r.batch_shape, load=s.batch_shape, lam=shape_of(lam))
    kernels = backends.select(backend, threads, r.stages, s.stages)
    result = closed_form(kernels, r, s, lam, shape) or kernels.pair(
        r.stages, s.stages, lam, rtol, shape
    )
    warn_unconverged(result.converged, result.status)
    return result
