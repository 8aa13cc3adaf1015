"""One limit state by FORM, SORM and sampling; a system; and a batch of designs."""

import numpy as np

import pfail
from pfail import Gumbel, LimitState, Lognormal, Normal, Uniform

calrel = LimitState(
    "1 - X2/(1000*X3) - (X1/(200*X3))**2",
    {
        "X1": Lognormal(mean=500, std=100),
        "X2": Lognormal(mean=2000, std=400),
        "X3": Uniform(mean=5, std=0.5),
    },
    correlation={("X1", "X2"): 0.3, ("X1", "X3"): 0.2, ("X2", "X3"): 0.2},
)
first = pfail.form(calrel)
print("CalRel's second example, whose exact Pf is 0.034394")
print(f"  FORM         {first.pf:.6f}   beta {first.beta:.4f}")
print(f"  SORM         {pfail.sorm(calrel).pf:.6f}")
for method in ("monte_carlo", "importance", "subset"):
    sampled = pfail.simulate(calrel, method, cov=0.01, seed=1)
    lower, upper = sampled.interval
    print(f"  {method:<12} {sampled.pf:.6f}   95 %: {lower:.6f} to {upper:.6f}")

print("\n       design point   importance   dbeta/dmean   dbeta/dstd")
for name, slopes in first.sensitivities.items():
    print(
        f"  {name} {first.design_point[name]:14.3f} {first.importance[name]:12.3f}"
        f" {slopes['mean']:13.5f} {slopes['std']:12.5f}"
    )

print("\nA portal frame that fails by any of three mechanisms")
frame = {f"M{i}": Lognormal(mean=150, cov=0.15) for i in range(1, 6)}
frame |= {"H": Gumbel(mean=45, cov=0.3), "V": Gumbel(mean=55, cov=0.25)}
mechanisms = {
    "sway": LimitState("M1 + M2 + M4 + M5 - 5*H", frame),
    "beam": LimitState("M2 + 2*M3 + M4 - 5*V", frame),
    "combined": LimitState("M1 + 2*M3 + 2*M4 + M5 - 5*H - 5*V", frame),
}
for name, mechanism in mechanisms.items():
    print(f"  {name:<9} FORM Pf {pfail.form(mechanism).pf:.2e}")
system = pfail.simulate(pfail.series(*mechanisms.values()), seed=1)
print(f"  any       sampled {system.pf:.2e}, cov {system.cov:.3f}")

print("\nFive designs in one call")
sizes = np.linspace(10, 18, 5)
member = {
    "R": Lognormal(mean=1, std=0.15),
    "G": Normal(mean=2, std=0.2),
    "Q": Gumbel(mean=3, std=0.9),
}
designs = pfail.form(LimitState("z*R - G - Q", member | {"z": sizes}))
for z, beta in zip(sizes, designs.beta, strict=True):
    print(f"  z = {z:.0f}: beta {beta:.3f}")
