"""Lognormal against Gumbel at rtol 1e-10, construction included."""

from functools import partial

import pytest

import peers
import pfail
from workloads import CHECKED, RTOL, truth

TABLE = f"headline workload ({pfail.build_info()['isa']})"
METHODS = {
    "pfail, one thread": (peers.pfail_batch, 1_000_000),
    "QUADPACK, compiled integrand": (peers.compiled_quadpack, 50_000),
    "pfail, two threads": (partial(peers.pfail_batch, threads=2), 1_000_000),
    "SciPy tanhsinh, vectorised": (peers.tanhsinh, 5000),
    "pfail, reference backend": (partial(peers.pfail_batch, backend="reference"), 500),
    "SciPy quad on scipy.stats": (peers.quad_on_stats, 20),
    "OpenTURNS (R - S).computeCDF(0)": (peers.openturns, 20),
}


@pytest.mark.parametrize("name", METHODS)
def test_headline(race, name):
    method, count = METHODS[name]
    race(TABLE, name, lambda: method(count, RTOL)[:CHECKED], count, truth=truth(), rounds=5)


def test_second_thread(race_in_turns):
    count = 200_000
    runs = {f"threads={n}": partial(peers.pfail_batch, count, RTOL, threads=n) for n in (2, 1)}
    race_in_turns("headline workload, a second thread", runs, count, rounds=40)
