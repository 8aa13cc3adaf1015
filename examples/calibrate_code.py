"""Calibrate γ_G and γ_Q for steel, concrete and timber. The models are illustrative."""

import numpy as np

import pfail
from pfail.calibration import DesignFormat, Situation

TARGET = 3.8  # over 50 years

# Each variable is scaled so that its characteristic value is 1.
dead = pfail.Normal(mean=1, cov=0.1)
live = pfail.Gumbel(mean=1, cov=0.4).with_fractile(0.98, 1).max_of(50)

# The resistance's cov, γ_M, the live load's shares of the whole, and the material's weight.
MATERIALS = {
    "steel": (0.08, 1.10, [0.3, 0.5, 0.7], 0.4),
    "concrete": (0.16, 1.25, [0.1, 0.3, 0.5], 0.45),
    "timber": (0.20, 1.30, [0.3, 0.5, 0.7], 0.15),
}

situations = {}
for material, (cov, gamma_m, shares, weight) in MATERIALS.items():
    strength = pfail.Lognormal(mean=1, cov=cov).with_fractile(0.05, 1)
    variables = {"z": 1.0, "a": np.array(shares), "R": strength, "G": dead, "Q": live}
    situations[material] = Situation(
        pfail.LimitState("z*R - (1 - a)*G - a*Q", variables),
        nominal={"R": 1, "G": 1, "Q": 1},
        weight=weight,
        factors={"gamma_M": gamma_m},
    )

FORMATS = {
    "one combination (6.10)": (["gamma_G*(1 - a)*G + gamma_Q*a*Q"], {}),
    "the greater of two (6.10a, 6.10b)": (
        ["gamma_G*(1 - a)*G + gamma_Q*psi_0*a*Q", "xi*gamma_G*(1 - a)*G + gamma_Q*a*Q"],
        {"psi_0": 0.7, "xi": 0.85},
    ),
}

for title, (combinations, fixed) in FORMATS.items():
    result = pfail.calibrate_code(
        DesignFormat("R / gamma_M", combinations),
        situations,
        beta=TARGET,
        free={"gamma_G": 1.35, "gamma_Q": 1.5},
        fixed=fixed,
        bounds={"gamma_G": (1.0, None)},
        min_beta=3.5,
    )
    print(f"{title}: γ_G = {result.factors['gamma_G']:.3f}, γ_Q = {result.factors['gamma_Q']:.3f}")
    print(
        f"  rms miss of β = {TARGET}: {result.rms_before:.3f} before, {result.rms_after:.3f} after"
    )
    print("  material   live share   β before   β after")
    for material, (_, _, shares, _) in MATERIALS.items():
        rows = zip(shares, result.beta_before[material], result.beta_after[material], strict=True)
        for share, before, after in rows:
            print(f"  {material:10}{share:11.1f}{before:11.2f}{after:10.2f}")
    print()
