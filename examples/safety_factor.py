"""Ikeda (1955): the safety factor for a chosen failure probability."""

import pfail
from pfail import GramCharlier, Gumbel, Lognormal, Normal

strength, load = Normal(mean=1, cov=0.1), Normal(mean=1, cov=0.2)
print("Central safety factor for covs 0.1 and 0.2    paper    pfail")
at_beta = pfail.safety_factor(strength, load, beta=4.2).central
at_pf = pfail.safety_factor(strength, load, pf=1e-5).central
print(f"  beta = 4.2 (the paper reads a chart)         2.25   {at_beta:.4f}")
print(f"  Pf = 1e-5 exactly                                   {at_pf:.4f}")

print("\nFreudenthal's measure misses cases, at a central factor of 2.3")
print(f"  bound {pfail.freudenthal_bound(2.3 * strength, load).pf:.4e}")
print(f"  Pf    {pfail.failure_probability(2.3 * strength, load).pf:.4e}")

print("\nSkewed strength and load")
for family in (GramCharlier, Lognormal):
    skewed = family(mean=2, std=0.2, skew=-0.27), family(mean=1, std=0.2, skew=0.3)
    print(f"  {family.__name__:<13} Pf = {pfail.failure_probability(*skewed).pf:.4e}")

steel = pfail.safety_factor(
    Lognormal(mean=29.3, cov=0.1),
    Gumbel(mean=1, cov=0.25),
    pf=1e-5,
    resistance_fractile=0.05,
    load_fractile=0.98,
)
print("\nLognormal yield point of mean 29.3 kgf/mm², Gumbel load, Pf = 1e-5")
print(f"  central {steel.central:.4f}, design {steel.design:.4f}")
print(f"  allowable stress {steel.allowable:.2f} kgf/mm²")
