"""SM50 steel against three kinds of extreme load, then a million cases in one call."""

import time

import numpy as np

import pfail

steel = pfail.Lognormal(median=36.8, sigma_log=0.0652)
loads = {
    "I, Gumbel": pfail.Gumbel(loc=9.2, scale=1 / 0.6),
    "II, Fréchet": pfail.Frechet(shape=7, scale=7.36 * (8 / 7) ** (1 / 7)),
    "III, reversed Weibull": pfail.ReverseWeibull(
        shape=8, scale=38.64 * (8 / 7) ** (1 / 8), upper=45
    ),
}
print("Yield point of SM50 steel against a load of type")
for name, load in loads.items():
    result = pfail.failure_probability(steel, load)
    print(f"  {name:<22} Pf = {result.pf:.9e}   beta = {result.beta:.4f}")

count = 1_000_000
rng = np.random.default_rng(0)
mean, cov_r, cov_s = rng.uniform([1.8, 0.05, 0.1], [5, 0.2, 0.4], (count, 3)).T
start = time.perf_counter()
batch = pfail.failure_probability(
    pfail.Lognormal(mean=mean, cov=cov_r), pfail.Gumbel(mean=1, cov=cov_s)
)
seconds = time.perf_counter() - start
info = pfail.build_info()
print(
    f"\n{count:,} lognormal–Gumbel cases in {seconds:.2f} s: {count / seconds:,.0f} a second "
    f"({info['isa']}, {info['threads']} threads), {batch.converged.sum():,} converged to 1e-10"
)
