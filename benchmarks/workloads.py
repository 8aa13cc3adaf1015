"""The headline workload: a lognormal resistance against a Gumbel load."""

import functools

import mpmath as mp
import numpy as np

import pfail

RTOL = 1e-10
# Given to the peers, which cannot find the mass by themselves; a longer range only slows them.
REACH = (-11, 8)
CHECKED = 100


@functools.cache
def headline(count):
    """Return the resistances' means and covs, and the loads' covs. Counts share their start."""
    table = np.random.default_rng(1).uniform([1.8, 0.05, 0.1], [5, 0.2, 0.4], (count, 3))
    return tuple(table.T.copy())


def distributions(mean, cov_r, cov_s):
    return pfail.Lognormal(mean=mean, cov=cov_r), pfail.Gumbel(mean=1.0, cov=cov_s)


def parameters(mean, cov_r, cov_s):
    """Return median, sigma_log, loc and scale, as the peers take them."""
    scale = cov_s * np.sqrt(6) / np.pi
    sigma = np.sqrt(np.log1p(cov_r**2))
    return mean / np.sqrt(1 + cov_r**2), sigma, 1 - np.euler_gamma * scale, scale


@functools.cache
def truth():
    """Return the first CHECKED failure probabilities, from mpmath."""

    def solve(median, sigma, loc, scale):
        def integrand(u):
            return -mp.npdf(u) * mp.expm1(-mp.exp((loc - median * mp.exp(sigma * u)) / scale))

        return float(mp.quad(integrand, mp.linspace(-14, 10, 25), method="gauss-legendre"))

    with mp.workdps(30):
        return np.array([solve(*row) for row in zip(*parameters(*headline(CHECKED)), strict=True)])
