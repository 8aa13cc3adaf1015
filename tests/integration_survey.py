"""Random limit states with known answers, hunting converged results of `integrate` that are wrong.

`python tests/integration_survey.py COUNT [FIRST_SEED [DIMENSIONS]]`, as in `2000 0 122223`: each
problem draws its number of variables from those digits. Every shape is written in independent
standard normal coordinates v, which are turned, correlated and mapped to other laws at random.
"""

import math
import sys
import warnings
from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy import integrate, special, stats

import pfail

RTOL = 1e-8


def between(low, high):
    if low + high > 0:
        low, high = -high, -low
    if high - low < 0.1:
        return quad(stats.norm.pdf, low, high)
    return special.ndtr(high) - special.ndtr(low)


def quad(f, low, high):
    return integrate.fixed_quad(f, low, high, n=400)[0]


def scale(rng, least, most):
    return 10 ** rng.uniform(least, most)


def centre(rng, count, farthest=4.5):
    direction = rng.standard_normal(count)
    return (direction / np.linalg.norm(direction) * rng.uniform(0, farthest)).tolist()


def squares(v, middle):
    return "(" + "+".join(f"({x}-({c}))**2" for x, c in zip(v, middle, strict=True)) + ")"


def in_ball(middle, radius):
    return stats.ncx2.cdf(radius**2, len(middle), np.dot(middle, middle))


# Each shape returns g and P(g < 0).


def plane(rng, v):
    beta = rng.uniform(0, rng.choice([6, 35]))
    return f"{beta}-{v[0]}", special.ndtr(-beta)


def ball(rng, v):
    middle, radius = centre(rng, len(v)), scale(rng, -3, 0.3)
    return f"{squares(v, middle)}-{radius**2}", in_ball(middle, radius)


def beyond_ball(rng, v):
    middle, radius = centre(rng, len(v), 2), rng.uniform(3, 9)
    pf = stats.ncx2.sf(radius**2, len(v), np.dot(middle, middle))
    return f"{radius}-sqrt{squares(v, middle)}", pf


def spheroid(rng, v):
    (c, *rest), a, b = centre(rng, len(v)), scale(rng, -2, 0.4), scale(rng, -2, 0.4)
    if not rest:
        return f"abs({v[0]}-({c}))-{a}", between(c - a, c + a)

    def slice_at(t):
        return stats.norm.pdf(c + a * np.sin(t)) * a * np.cos(t) * in_ball(rest, b * np.cos(t))

    g = f"(({v[0]}-({c}))/{a})**2+{squares(v[1:], rest)}/{b * b}-1"
    return g, quad(slice_at, -np.pi / 2, np.pi / 2)


def box(rng, v):
    sides = [(c, scale(rng, -2, 0.5)) for c in centre(rng, len(v))]
    parts = [
        f"{scale(rng, -2, 2)}*(abs({x}-({c}))-{h})" for x, (c, h) in zip(v, sides, strict=True)
    ]
    return f"max({','.join(parts)},-1e9)", math.prod(between(c - h, c + h) for c, h in sides)


def corner(rng, v):
    betas = rng.uniform(-1, 4, len(v))
    parts = [f"{scale(rng, -2, 2)}*({b}-{x})" for b, x in zip(betas, v, strict=True)]
    return f"max({','.join(parts)},-1e9)", special.ndtr(-betas).prod()


def series(rng, v):
    betas = rng.uniform(2, 6) + rng.uniform(0, 2, (len(v), 2))
    parts = [
        f"{scale(rng, -2, 2)}*({b}-{x}),{scale(rng, -2, 2)}*({a}+{x})"
        for (a, b), x in zip(betas, v, strict=True)
    ]
    return f"min({','.join(parts)})", -np.expm1(np.log1p(-special.ndtr(-betas).sum(axis=1)).sum())


def islands(rng, v):
    beta = rng.uniform(3.5, 6)
    parts, pf, placed = [f"{beta}-{v[0]}"], special.ndtr(-beta), []
    for _ in range(rng.integers(1, 4)):
        middle, radius = centre(rng, len(v), 3), scale(rng, -2, -0.4)
        if all(math.dist(middle, other) > radius + size for other, size in placed):
            placed.append((middle, radius))
            parts.append(f"sqrt{squares(v, middle)}-{radius}")
            pf += in_ball(middle, radius)
    return f"min({','.join(parts)})", pf


def band(rng, v):
    c, half = rng.uniform(0, 5), scale(rng, -5, 0)
    return f"({v[0]}-{c})**2-{half**2}", between(c - half, c + half)


def waves(rng, v):
    k, level = rng.uniform(1, 6), rng.uniform(0, 0.99)
    crests, half = 2 * np.pi * np.arange(-12, 13) / k, math.acos(level) / k
    return f"{level}-cos({k}*{v[0]})", sum(between(c - half, c + half) for c in crests)


def paraboloid(rng, v):
    beta, k = rng.uniform(1, 6), rng.choice([-0.3, 5]) * rng.uniform(0, 1) ** 2
    if len(v) == 1:
        return f"({beta}-{v[0]})**3", special.ndtr(-beta)
    pf = quad(lambda r: stats.chi.pdf(r, len(v) - 1) * special.ndtr(-beta - k * r * r), 0, 12)
    return f"{beta}-{v[0]}+({k})*{squares(v[1:], [0] * len(v[1:]))}", pf


def jump(rng, v):
    at, low = rng.uniform(-2, 2), rng.uniform(2, 5)
    high = low + rng.choice([-1, 1]) * scale(rng, -3, 0.3)
    if len(v) == 1:
        return f"where({v[0]}<{at},{v[0]}+{low},{high + 2}-{v[0]})", special.ndtr(
            [-low, -high - 2]
        ).sum()
    pf = special.ndtr(at) * special.ndtr(-low) + special.ndtr(-at) * special.ndtr(-high)
    return f"where({v[1]}<{at},{low}-{v[0]},{scale(rng, -1, 1)}*({high}-{v[0]}))", pf


def step(rng, v):
    betas = rng.uniform(-1, 3, min(len(v), 2))
    condition = " and ".join(f"{x}>{b}" for x, b in zip(v, betas, strict=False))
    return f"where({condition},-1,1)", special.ndtr(-betas).prod()


def well(rng, v):
    """A narrow well in a plain, which only an expression can reveal."""
    middle, radius = centre(rng, len(v)), scale(rng, -3, -0.5)
    return f"1-2*exp(-{math.log(2) / radius**2}*{squares(v, middle)})", in_ball(middle, radius)


SHAPES = [
    *(plane, ball, beyond_ball, spheroid, box, corner, series),
    *(islands, band, waves, paraboloid, jump, step, well),
]
LAWS = [pfail.Normal, pfail.Lognormal, pfail.Gumbel, pfail.Weibull, pfail.Uniform, pfail.Gamma]


class Problem(NamedTuple):
    kind: str
    state: pfail.LimitState
    rare: float
    sign: int


def coordinates(rng, names):
    """Return variables, their correlation, and independent standard normals written in them."""
    count, variables, scores = len(names), {}, []
    correlated = count > 1 and rng.random() < 0.25
    for name in names:
        if correlated or rng.random() < 0.6:
            mean, std = rng.uniform(-3, 3), scale(rng, -0.5, 2)
            variables[name] = pfail.Normal(mean=mean, std=std)
            scores.append(f"({name}-({mean}))/{std}")
        else:
            sigma = rng.uniform(0.1, 1)
            variables[name] = pfail.Lognormal(median=1, sigma_log=sigma)
            scores.append(f"log({name})/{sigma}")
    matrix, correlation = np.eye(count), None
    if correlated:
        correlation = np.corrcoef(rng.standard_normal((count, count + 3)))
        correlation = np.triu(correlation, 1) + np.triu(correlation, 1).T + np.eye(count)
        matrix = np.linalg.inv(np.linalg.cholesky(correlation))
    if rng.random() < 0.75:
        matrix = np.linalg.qr(rng.standard_normal((count, count)))[0] @ matrix
    terms = ([f"({a})*{z}" for a, z in zip(row, scores, strict=True)] for row in matrix.tolist())
    return variables, correlation, [f"({'+'.join(row)})" for row in terms]


def linear(rng, names):
    """Resistance against loads of any families; the answer comes from the engine for sums."""
    means = [len(names) * rng.uniform(1, 3), *rng.uniform(0.5, 1.5, len(names) - 1)]
    laws = [rng.choice(LAWS)(mean=mean, cov=rng.uniform(0.05, 0.4)) for mean in means]
    pf = pfail.failure_probability(laws[0], [0.3, *laws[1:]], rtol=1e-11).pf
    return "-".join([*names, "0.3"]), pf, dict(zip(names, laws, strict=True))


def random_problem(seed, dimensions):
    rng = np.random.default_rng(seed)
    names = "xyz"[: int(rng.choice(list(dimensions)))]
    shape, correlation = [*SHAPES, linear][seed % (len(SHAPES) + 1)], None
    if shape is linear:
        g, rare, variables = linear(rng, names)
    else:
        variables, correlation, v = coordinates(rng, names)
        g, rare = shape(rng, v)
    sign = -1 if rng.random() < 0.2 else 1
    state = expression = pfail.LimitState(g if sign > 0 else f"-({g})", variables, correlation)
    called = rng.random() < 0.4 and shape is not well
    if called:
        state = pfail.LimitState(lambda **x: expression(**x), variables, correlation)
    kind = f"{shape.__name__}, {len(names)} variables, {'function' if called else 'expression'}"
    return Problem(kind, state, float(rare), sign)


def miss_of(result, problem):
    """The relative error on the smaller of Pf and 1 - Pf."""
    expected = min(problem.rare, 1 - problem.rare)
    found = special.ndtr(-result.beta * problem.sign * (1 if problem.rare <= 0.5 else -1))
    return abs(found / expected - 1) if expected else found


def survey(seeds, dimensions, backend="native"):
    """Yield each seed's problem, result and relative miss."""
    for seed in seeds:
        problem = random_problem(seed, dimensions)
        with warnings.catch_warnings(action="ignore", category=pfail.ConvergenceWarning):
            result = pfail.integrate(problem.state, RTOL, backend=backend, threads=1)
        yield seed, problem, result, miss_of(result, problem)


def main(count, first="0", dimensions="122223"):
    tally, worst = Counter(), 0.0
    seeds = range(int(first), int(first) + int(count))
    for seed, problem, result, miss in survey(seeds, dimensions):
        verdict = "unconverged" if not result.converged else "right" if miss <= RTOL else "wrong"
        worst = max(worst, miss * result.converged)
        tally.update({verdict: 1, "evaluations": result.evaluations})
        if verdict != "right":
            print(f"{seed}: {verdict} by {miss:.1e}; {problem.kind}; {result.status}", flush=True)
    print(dict(tally), f"worst converged miss {worst:.1e}")


if __name__ == "__main__":
    main(*sys.argv[1:])
