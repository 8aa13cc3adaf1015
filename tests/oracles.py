"""Distribution functions in mpmath, straight from their definitions."""

import functools
from typing import NamedTuple

import mpmath as mp

_GUARD_DIGITS = 35


class _Point(NamedTuple):
    cdf: mp.mpf
    sf: mp.mpf
    pdf: mp.mpf


def tails(distribution, x):
    """Return P(X ≤ x) and P(X > x) for a scalar distribution, each to full relative accuracy."""
    return _evaluate(distribution, x)[:2]


def pdf(distribution, x):
    """Return the density of a scalar distribution."""
    return _evaluate(distribution, x).pdf


def log_tails(distribution, x):
    """Return the logarithms of both tails, accurate also for the one near 1."""
    cdf, sf = tails(distribution, x)
    return _log(cdf, sf), _log(sf, cdf)


def _evaluate(distribution, x):
    return _at_digits(distribution.stages, x, mp.mp.dps + _GUARD_DIGITS)


@functools.lru_cache(maxsize=20_000)
def _at_digits(stages, x, digits):
    with mp.workdps(digits):
        return _at(stages, mp.mpf(x))


def _at(stages, x):
    *earlier, (kind, parameters) = stages
    base = [lambda y: _at(earlier, y)] if earlier else []
    return _Point(*map(mp.mpf, _STAGES[kind](x, *base, *map(mp.mpf, parameters))))


_BELOW, _ABOVE = (0, 1, 0), (1, 0, 0)


def _log(p, complement):
    return mp.log(p) if p < 0.5 else mp.log1p(-complement)


def _mirror(point):
    return point[1], point[0], point[2]


def _exp(y):
    """mpmath's exponents are unbounded, and it would try to write this one out."""
    return mp.exp(y) if abs(y) < 1e305 else mp.inf if y > 0 else mp.mpf(0)


def _located(standard):
    def law(x, loc, scale, *shapes):
        if mp.isinf(x):
            return _ABOVE if x > 0 else _BELOW
        cdf, sf, density = standard((x - loc) / scale, *shapes)
        point = cdf, sf, density / abs(scale)
        return point if scale > 0 else _mirror(point)

    return law


def _mirrored(law):
    return lambda x, loc, *others: _mirror(law(-x, -loc, *others))


def _normal(z):
    if abs(z) > 1e100:
        small = _exp(-z * z / 2) / abs(z) / mp.sqrt(2 * mp.pi)
        return (small, 1, small * -z) if z < 0 else (1, small, small * z)
    return mp.ncdf(z), mp.ncdf(-z), mp.npdf(z)


def _lognormal(z, sigma):
    if z <= 0:
        return _BELOW
    cdf, sf, density = _normal(mp.log(z) / sigma)
    return cdf, sf, density / (z * sigma)


def _gram_charlier(z, skew):
    cdf, sf, density = _normal(z)
    term = skew * (z * z - 1) * density / 6
    return cdf - term, sf + term, density * (1 + skew * (z**3 - 3 * z) / 6)


def _exp_of_minus(t, slope):
    """Return exp(-t), its complement, and the size of its derivative given that of t."""
    p = _exp(-t)
    return (p, -mp.expm1(-t), p * slope) if p else _BELOW


def _gev(z, xi):
    if xi * z <= -1:
        return _BELOW if xi > 0 else _ABOVE
    t = _exp(-mp.log1p(xi * z) / xi if xi else -z)
    return _exp_of_minus(t, t / (1 + xi * z))


def _generalized_pareto(z, xi):
    if z < 0 or xi * z <= -1:
        return _BELOW if z < 0 else _ABOVE
    return _mirror(_exp_of_minus(mp.log1p(xi * z) / xi if xi else z, 1 / (1 + xi * z)))


def _frechet(z, shape):
    return _exp_of_minus(z**-shape, shape * z ** (-shape - 1)) if z > 0 else _BELOW


def _weibull(z, shape):
    return _mirror(_exp_of_minus(z**shape, shape * z ** (shape - 1))) if z > 0 else _BELOW


def _outward_integral(log_density, t, slope, curvature):
    """Integrate a log-concave density from t away from its mode, where series are too slow."""
    step = (1 if slope < 0 else -1) / (abs(slope) + mp.sqrt(curvature))
    start = log_density(t)
    edges = [0, 3, 8, 20, 50, 130]
    precision = mp.mp.prec

    def relative_density(s):
        with mp.workprec(precision):  # the two logarithms cancel
            return mp.exp(log_density(t + step * s) - start)

    with mp.extradps(-25):
        area = mp.quad(relative_density, edges, method="gauss-legendre")
    small = mp.exp(start) * abs(step) * area
    return (1 - small, small) if slope < 0 else (small, 1 - small)


def _gamma(z, a):
    if z <= 0:
        return _BELOW
    log_gamma = mp.loggamma(a)
    density = _exp((a - 1) * mp.log(z) - z - log_gamma)
    if z > 1e25 * (a + 1):
        return 1, density * (1 + (a - 1) / z), density
    if a > 2000:
        both = _outward_integral(lambda t: a * t - mp.exp(t) - log_gamma, mp.log(z), a - z, z)
        return *both, density
    small = mp.gammainc(a, *((0, z) if z < a else (z, mp.inf)), regularized=True)
    return (small, 1 - small, density) if z < a else (1 - small, small, density)


def _standard_beta(x, y, a, b):
    """Take y = 1 - x as well, since either may be tiny."""
    if x <= 0 or y <= 0:
        return _BELOW if x <= 0 else _ABOVE
    if x * (b + 1) > y * (a + 1):
        return _mirror(_standard_beta(y, x, b, a))
    log_beta = mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(a + b)
    kernel = mp.exp(a * mp.log(x) + b * mp.log(y) - log_beta)
    if min(a, b) > 2000:
        both = _outward_integral(
            lambda t: a * t - (a + b) * mp.log1p(mp.exp(t)) - log_beta,
            *(mp.log(x / y), a * y - b * x, (a + b) * x * y),
        )
        return *both, kernel / (x * y)
    # The continued fraction of DLMF 8.17.22, deepened until it stands still.
    previous, depth = None, 16
    while True:
        fraction = mp.mpf(1)
        for m in range(depth, -1, -1):
            fraction = 1 - (a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1)) / fraction
            if m:
                fraction = 1 + m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m)) / fraction
        if previous and abs(fraction / previous - 1) < mp.eps * 1e15:
            cdf = kernel / (a * fraction)
            return cdf, 1 - cdf, kernel / (x * y)
        previous, depth = fraction, 2 * depth


def _beta(x, lower, upper, a, b):
    width = upper - lower
    cdf, sf, density = _standard_beta((x - lower) / width, (upper - x) / width, a, b)
    return cdf, sf, density / width


def _uniform(x, lower, upper):
    if not lower <= x <= upper:
        return _BELOW if x < lower else _ABOVE
    return (x - lower) / (upper - lower), (upper - x) / (upper - lower), 1 / (upper - lower)


def _student_t(z, df):
    half = mp.mpf(0.5)
    small = _standard_beta(df / (df + z * z), z * z / (df + z * z), df / 2, half)[0] / mp.mpf(2)
    density = (1 + z * z / df) ** (-(df + 1) / 2) / (mp.sqrt(df) * mp.beta(df / 2, half))
    return (small, 1 - small, density) if z < 0 else (1 - small, small, density)


def _constant(x, value):
    return _BELOW if x < value else _ABOVE


def _truncate(x, base, lower, upper):
    if not lower <= x <= upper:
        return _BELOW if x < lower else _ABOVE
    # A point very near a bound cancels as many digits as it is near.
    gap = min(x - lower, upper - x)
    with mp.extraprec(max(0, -mp.mag(gap)) if 0 < gap < 1e-15 else 0):
        start, here, end = base(lower), base(x), base(upper)
        below, above, mass = (
            b.cdf - a.cdf if b.cdf < a.sf else a.sf - b.sf
            for a, b in ((start, here), (here, end), (start, end))
        )
    return below / mass, above / mass, here.pdf / mass


def _power(point, n):
    cdf, sf, density = point
    return _exp_of_minus(-n * _log(cdf, sf), n * density / cdf) if cdf else _BELOW


def _affine(x, base, factor, shift):
    return _located(base)(x, shift, factor) if factor else _constant(x, shift)


_gumbel = _located(lambda z: _gev(z, 0))
_STAGES = {
    "constant": _constant,
    "normal": _located(_normal),
    "lognormal": _located(_lognormal),
    "gram_charlier": _located(_gram_charlier),
    "gumbel": _gumbel,
    "gumbel_min": _mirrored(_gumbel),
    "gev": _located(_gev),
    "frechet": _located(_frechet),
    "weibull": _located(_weibull),
    "reverse_weibull": _mirrored(_located(_weibull)),
    "exponential": _located(lambda z: _generalized_pareto(z, 0)),
    "generalized_pareto": _located(_generalized_pareto),
    "gamma": _located(_gamma),
    "uniform": _uniform,
    "beta": _beta,
    "student_t": _located(_student_t),
    "truncate": _truncate,
    "max_of": lambda x, base, n: _power(base(x), n),
    "min_of": lambda x, base, n: _mirror(_power(_mirror(base(x)), n)),
    "affine": _affine,
}
