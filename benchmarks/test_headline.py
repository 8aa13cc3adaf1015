"""Lognormal against Gumbel at rtol 1e-10, construction included."""

import numpy as np
import openturns as ot
import pytest
from scipy import integrate, stats

import pfail
import quadpack
from workloads import CHECKED, REACH, RTOL, distributions, headline, parameters, truth

TABLE = f"headline workload ({pfail.build_info()['isa']})"


def rows(count):
    return np.column_stack(parameters(*headline(count))).tolist()


@pytest.mark.parametrize(
    ("name", "count", "options"),
    [
        ("pfail, one thread", 1_000_000, {"threads": 1}),
        ("pfail, two threads", 1_000_000, {"threads": 2}),
        ("pfail, reference backend", 500, {"backend": "reference"}),
    ],
)
def test_pfail(race, name, count, options):
    cases = headline(count)

    def run():
        return pfail.failure_probability(*distributions(*cases), rtol=RTOL, **options).pf[:CHECKED]

    race(TABLE, name, run, count, truth=truth(), rounds=5)


def test_quadpack(race):
    integrand = quadpack.integrand("integrands.c", "lognormal_gumbel")

    def run():
        return [
            integrate.quad(integrand, *REACH, args=tuple(row), epsabs=0, epsrel=RTOL)[0]
            for row in rows(20_000)
        ][:CHECKED]

    race(TABLE, "QUADPACK, compiled integrand", run, 20_000, truth=truth(), rounds=5)


def test_tanhsinh(race):
    def integrand(u, median, sigma, loc, scale):
        return -np.exp(-u * u / 2) * np.expm1(-np.exp((loc - median * np.exp(sigma * u)) / scale))

    def run():
        arguments = parameters(*headline(5000))
        # With fewer levels it stops early on some cases, at a wrong value.
        found = integrate.tanhsinh(integrand, *REACH, args=arguments, rtol=RTOL, minlevel=5)
        return found.integral[:CHECKED] / np.sqrt(2 * np.pi)

    race(TABLE, "SciPy tanhsinh, vectorised", run, 5000, truth=truth())


def test_quad_on_scipy_stats(race):
    def solve(median, sigma, loc, scale):
        def integrand(x):
            return stats.lognorm.pdf(x, sigma, 0, median) * stats.gumbel_r.sf(x, loc, scale)

        lower, upper = median * np.exp(sigma * np.array(REACH))
        return integrate.quad(integrand, lower, upper, epsabs=0, epsrel=RTOL)[0]

    race(
        TABLE, "SciPy quad on scipy.stats", lambda: [solve(*r) for r in rows(20)], 20, truth=truth()
    )


def test_openturns(race):
    def solve(median, sigma, loc, scale):
        return (ot.LogNormal(np.log(median), sigma) - ot.Gumbel(scale, loc)).computeCDF(0.0)

    name = "OpenTURNS (R - S).computeCDF(0)"
    race(TABLE, name, lambda: [solve(*row) for row in rows(20)], 20, truth=truth())
