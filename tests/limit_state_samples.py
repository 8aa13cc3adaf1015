"""Limit states with known failure probabilities, for the tests of several methods."""

import math

from scipy import stats

from pfail import Exponential, LimitState, Lognormal, Normal, Uniform

tail = stats.norm.sf
FOUR_BRANCH = (
    "min(3 + 0.1*(x1 - x2)**2 - (x1 + x2)/sqrt(2), 3 + 0.1*(x1 - x2)**2 + (x1 + x2)/sqrt(2),"
    " x1 - x2 + 7/sqrt(2), x2 - x1 + 7/sqrt(2))"
)


def names(count, first=1):
    return [f"x{i}" for i in range(first, count + 1)]


def standard(g, count=2):
    """Return a limit state in the standard normal variables x1, x2, ..."""
    return LimitState(g, dict.fromkeys(names(count), Normal(mean=0, std=1)))


def as_function(state):
    """Return the same limit state as a black box."""
    return LimitState(lambda **values: state(**values), state.variables, state.correlation)


CALREL_1 = LimitState("R - S", {"R": Uniform(lower=0, upper=100), "S": Exponential(mean=20)})
CALREL_2 = LimitState(
    "1 - X2/(1000*X3) - (X1/(200*X3))**2",
    {
        "X1": Lognormal(mean=500, std=100),
        "X2": Lognormal(mean=2000, std=400),
        "X3": Uniform(mean=5, std=0.5),
    },
    [[1, 0.3, 0.2], [0.3, 1, 0.2], [0.2, 0.2, 1]],
)
IMPOSSIBLE = LimitState("R - S", {"R": Uniform(lower=5, upper=7), "S": Uniform(lower=1, upper=4)})
ROOT = LimitState("sqrt(R) - 1", {"R": Normal(mean=16, std=4)})

# The RP problems are from the TNO reliability challenge; the others have closed forms.
KNOWN = {
    "correlated": (CALREL_2, 0.034394238),
    "four branches": (standard(FOUR_BRANCH), 0.00222279506619444),
    "RP25, a corner": (standard("max(x1**2 - 8*x2 + 16, 32 - 16*x1 + x2)"), 4.14856629375975e-05),
    "RP31, narrow": (standard("2 - x2 + 256*x1**4"), 0.00322668120958769),
    "RP54, twenty exponentials": (
        LimitState("+".join(names(20)) + "- 8.951", dict.fromkeys(names(20), Exponential(mean=1))),
        stats.gamma(20).cdf(8.951),
    ),
    "RP63, the origin fails": (
        standard(f"0.1*({'+'.join(f'{x}**2' for x in names(100, 2))}) - 4.5 - x1", 100),
        0.000376943611833052,
    ),
    "RP110, the slope misleads": (
        standard(
            "min(where(x1 <= 3.5, 0.85 - 0.1*x1, 4 - x1), where(x2 <= 2, 2.3 - x2, 0.5 - 0.1*x2))"
        ),
        tail(4) + tail(5) - tail(4) * tail(5),
    ),
    "two sides in 100 variables": (
        standard(f"35**2 - ({'+'.join(names(100))})**2", 100),
        2 * tail(3.5),
    ),
    "a sphere": (standard(f"6 - hypot({','.join(names(10))})", 10), stats.chi2(10).sf(36)),
    "an island": (standard("(x1 - 4)**2 + x2**2 - 0.25"), stats.ncx2(2, 16).cdf(0.25)),
    "a step": (standard("where(x1 + x2 > 5, -1, 1)"), tail(5 / math.sqrt(2))),
}
