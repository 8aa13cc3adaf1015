"""Every pair of families against its own compiled QUADPACK baseline, on one thread.

The resistance is scaled to a β between 2 and 5. QUADPACK is given the range between the support's
ends, and whichever of the two forms of the integral is quicker while still right.
"""

import functools

import numpy as np
import pytest
from scipy import integrate, special

import pfail
import quadpack
from turns import best_times
from workloads import RTOL

COUNT, PEER_COUNT, ROUNDS = 2000, 100, 15


def _standard(family, *shapes, **fixed):
    def make(cov):
        d = family(mean=1.0, cov=cov, **fixed)
        return d, (d.loc, d.scale, *(getattr(d, name) for name in shapes))

    return make


def _normal(cov):
    return pfail.Normal(mean=1.0, std=cov), (1.0, cov)


def _reverse_weibull(cov):
    d = pfail.ReverseWeibull(mean=1.0, cov=cov, shape=6)
    return d, (d.upper, d.scale, 6)


def _bounded(family, **shapes):
    def make(cov):
        d = family(mean=1.0, cov=cov, **shapes)
        return d, (d.lower, d.upper - d.lower, *shapes.values())

    return make


def _truncated(cov):
    d = pfail.Normal(mean=1.0, std=cov).truncate(1 - 2 * cov, 1 + 2.5 * cov)
    return d, (1.0, cov, special.ndtr(-2), special.ndtr(2.5))


def _maximum(cov):
    d = pfail.Lognormal(median=1.0, sigma_log=cov)
    return d.max_of(50), (0.0, 1.0, cov, 50)


# In the order of the enum in any_pair.c. Each gives a distribution and (loc, scale, shapes...).
FAMILIES = {
    "Normal": _normal,
    "Lognormal": _standard(pfail.Lognormal, "sigma_log"),
    "Gumbel": _standard(pfail.Gumbel),
    "GumbelMin": _standard(pfail.GumbelMin),
    "GEV": _standard(pfail.GEV, "xi", xi=0.1),
    "Frechet": _standard(pfail.Frechet, "shape"),
    "Weibull": _standard(pfail.Weibull, "shape"),
    "ReverseWeibull": _reverse_weibull,
    "Exponential": _standard(pfail.Exponential),
    "Gamma": _standard(pfail.Gamma, "shape"),
    "Uniform": _bounded(pfail.Uniform),
    "Beta": _bounded(pfail.Beta, a=3.5, b=5.2),
    "StudentT": _standard(pfail.StudentT, "df", df=12.5),
    "GeneralizedPareto": _standard(pfail.GeneralizedPareto, "xi", xi=0.1),
    "truncated Normal": _truncated,
    "max of Lognormal": _maximum,
}


def columns(name, parameters, factor):
    loc, scale, a, b = (*parameters, 0, 0)[:4]
    index = list(FAMILIES).index(name)
    return np.broadcast_arrays(index, factor * loc, factor * scale, a, b)


def peer(outer, inner, outer_columns, inner_columns, inner_is_load, expected):
    """Return a run of QUADPACK on one form, or None if that form comes out wrong."""
    low, high = (np.clip(outer.to_normal(end), -9.5, 9.5) for end in inner.support)
    certain = special.ndtr(low if inner_is_load else -high) * (
        np.abs(low if inner_is_load else high) < 9.5
    )
    flag = np.full(COUNT, inner_is_load)
    cases = np.column_stack([low, high, flag, *outer_columns, *inner_columns])[:PEER_COUNT].tolist()
    function = quadpack.integrand("any_pair.c", "any_pair")

    def run():
        options = {"epsabs": 0, "epsrel": RTOL, "full_output": True}
        return [
            integrate.quad(function, a, b, args=tuple(rest), **options)[0] for a, b, *rest in cases
        ]

    right = np.abs((run() + certain[:PEER_COUNT]) / expected[:PEER_COUNT] - 1).max() < 1e-8
    return run if right else None


def compare(r_name, s_name):
    """Return QUADPACK's time over pfail's, and pfail's evaluations a case; None if closed."""
    rng = np.random.default_rng(1)
    r, r_parameters = FAMILIES[r_name](rng.uniform(0.05, 0.12, COUNT))
    s, s_parameters = FAMILIES[s_name](rng.uniform(0.1, 0.4, COUNT))
    scale = pfail.safety_factor(r, s, beta=rng.uniform(2, 5, COUNT)).scale
    scale = np.nan_to_num(scale, nan=3.0)  # where that β is out of reach
    solve = functools.partial(pfail.failure_probability, r, s, lam=1 / scale, threads=1)
    result = solve()
    if not result.evaluations.any():
        return None
    r_columns, s_columns = (
        columns(r_name, r_parameters, scale),
        columns(s_name, s_parameters, np.ones(COUNT)),
    )
    peers = [
        peer(r * scale, s, r_columns, s_columns, True, result.pf),
        peer(s, r * scale, s_columns, r_columns, False, result.pf),
    ]
    assert any(peers), f"QUADPACK disagrees on {r_name} against {s_name}"
    ours, *theirs = best_times([solve, *filter(None, peers)], ROUNDS)
    return min(theirs) / PEER_COUNT / (ours / COUNT), result.evaluations.mean()


@pytest.mark.filterwarnings("ignore::pfail.ConvergenceWarning")
def test_all_pairs(capsys):
    names = "ndtri gammainc gammaincc gammaincinv gammainccinv betainc betaincinv stdtr stdtrit"
    for name in names.split():
        quadpack.link_special_function("any_pair.c", name)
    table = {r: [compare(r, s) for s in FAMILIES] for r in FAMILIES}
    with capsys.disabled():
        for part, title in enumerate(
            ["QUADPACK's time over pfail's", "pfail's evaluations a case"]
        ):
            print(f"\n{title}; a row a resistance, a column a load in the same order")
            for name, row in table.items():
                print(
                    f"{name:18}"
                    + "".join(f"{cell[part]:6.1f}" if cell else "     -" for cell in row)
                )
