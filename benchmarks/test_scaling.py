"""From one case to ten million, the cost of importing, and the cost of the vector exponential."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from scipy import integrate

import pfail
import quadpack
from workloads import REACH, RTOL, distributions, headline, parameters

CALLS = 1000


def test_scalar_calls(race_in_turns):
    pairs = [distributions(*case) for case in np.column_stack(headline(CALLS)).tolist()]
    integrand = quadpack.integrand("integrands.c", "lognormal_gumbel")
    cases = [tuple(case) for case in np.column_stack(parameters(*headline(CALLS))).tolist()]

    def peer():
        return [integrate.quad(integrand, *REACH, args=c, epsabs=0, epsrel=RTOL) for c in cases]

    runs = {
        "pfail": lambda: [pfail.failure_probability(r, s) for r, s in pairs],
        "QUADPACK, compiled integrand": peer,
    }
    race_in_turns("one scalar call, distributions built", runs, CALLS, rounds=60)


@pytest.mark.parametrize("count", [10**5, 10**6, 10**7])
def test_batch_size(race, count):
    pair = distributions(*headline.__wrapped__(count))
    tracemalloc.start()
    result = pfail.failure_probability(*pair)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    outputs = sum(field.nbytes for field in vars(result).values())
    name = f"{count:,} cases, peak {peak / outputs:.3f} × outputs"
    race(
        "batch size, one thread",
        name,
        lambda: pfail.failure_probability(*pair, threads=1),
        count,
        rounds=2,
    )


@pytest.mark.parametrize(
    "code", ["pass", "import pfail", "from pfail import Gumbel, failure_probability"]
)
def test_import(race, code, monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # an installed copy has bytecode
    command = [sys.executable, "-c", f"import numpy; {code}"]
    race(
        "starting Python with NumPy",
        code[:43],
        lambda: subprocess.run(command, check=True),
        1,
        rounds=10,
    )


@pytest.mark.filterwarnings("ignore::pfail.ConvergenceWarning")
@pytest.mark.parametrize("function", ["abs", "exp"])
def test_vector_exponential(race, function):
    # The difference of the two rows is the cost of the core's exponential alone.
    depth, samples = 80, 50_000
    g = f"{function}(1 - " * depth + "x" + ")" * depth
    state = pfail.LimitState(g, {"x": pfail.Normal(mean=0, std=1)})

    def run():
        pfail.simulate(state, "monte_carlo", max_samples=samples, seed=1, threads=1)

    race("a thousand values in an expression", function, run, depth * samples / 1000, rounds=200)
