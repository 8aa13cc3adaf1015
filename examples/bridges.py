"""Rejected probability P_u, and live-load factors for four bridges; stresses in kgf/cm²."""

import pfail

r = pfail.Normal(mean=[2998, 2998, 3729, 2998], std=[353, 353, 282, 353])
dead = pfail.Normal(mean=[53, 315, 153, 268], std=[0.95, 5.67, 2.76, 4.82])
live = pfail.Exponential(scale=[66.09, 60.83, 53.19, 34.73], loc=[256.2, 254.2, 193.9, 126.8])
b = [0.04912, 0.2895, 0.1059, 0.4460]


def row(label, values, form):
    print(f"{label:<32}" + "".join(f"{value:>11{form}}" for value in values))


row("", ["A1", "A2", "B", "C"], "")
row("Pf, paper", [3.336e-10, 9.232e-9, 3.130e-20, 7.780e-11], ".3e")
row("Pf", pfail.failure_probability(r, [dead, live]).pf, ".3e")

print()
row("P_u, paper", [1.603e-6, 1.389e-3, 3.786e-8, 3.929e-5], ".3e")
factors = {}
for ratios in ("independent", "joint"):
    calibrated = pfail.calibrate_live_factor(r, dead, live, gamma_d=1.33, ratios=ratios)
    factors[ratios] = calibrated.gamma_l
    row(f"P_u, {ratios}", calibrated.pu, ".3e")

print()
row("η_L at equal P_u, paper", [1.77, 2.11, 1.97, 2.38], ".2f")
for ratios, gamma_l in factors.items():
    row(f"η_L at equal P_u, {ratios}", gamma_l, ".2f")
row("η_L at equal section, paper", [1.72, 1.81, 1.74, 1.87], ".2f")
row("η_L at equal section", pfail.equal_section_live_factor(b, gamma_d=1.33), ".2f")

print()
row("stress increase, paper", [0.029, 0.138, 0.123, 0.210], ".1%")
for ratios, gamma_l in factors.items():
    row(
        f"stress increase, {ratios}", pfail.stress_increase(b, gamma_d=1.33, gamma_l=gamma_l), ".1%"
    )

line = pfail.live_factor_line(b, factors["independent"], intercept=1.7)
print(f"\nη_L = 1.70 + {line.slope:.2f} b with independent ratios; the paper has 1.70 + 1.50 b")
