"""Konishi, Shirai and Yamatori: Pf over the uncertainty factor λ, for SM50 steel."""

import pfail

steel = pfail.Lognormal(median=36.8, sigma_log=0.0652)
# The scan has lost the exponents of types II and III; these two are reconstructions.
loads = {
    "Type I": pfail.Gumbel(loc=9.2, scale=1 / 0.6),
    "Type II": pfail.Frechet(shape=7, scale=7.36 * (8 / 7) ** (1 / 7)),
    "Type III": pfail.ReverseWeibull(shape=8, scale=38.64 * (8 / 7) ** (1 / 8), upper=45),
}

print(f"{'λ':<9}{1:>13}{1.2:>13}{1.4:>13}{2:>13}   λ_p   paper")
for name, load in loads.items():
    sweep = pfail.lambda_sweep(steel, load)
    row = "".join(f"{pf:13.5e}" for pf in sweep.pf[[0, 20, 40, 100]])
    print(f"{name:<9}{row}  {sweep.limit:.2f}    1.4")
