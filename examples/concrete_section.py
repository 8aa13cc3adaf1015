"""A reinforced-concrete column under dead load and wind: the design check, and the real risk."""

from pfail import Capacity, Gumbel, LoadEffects, Lognormal, Normal, section_probability

# Rows: the moment in kN·m and the axial force in kN, for each kN of the two loads.
MATRIX = [[0.12, 1.5], [0.5, 0.4]]
LOADS = {"dead": Normal(mean=600, std=90), "wind": Gumbel(mean=40, std=12)}
STRENGTH = Lognormal(mean=1, cov=0.1)


def column(area: float, **materials: float) -> Capacity:
    bars = [(50, area), (450, area)]
    return Capacity.rectangular_concrete(width=300, depth=500, bars=bars, **materials)


def main() -> None:
    effects = LoadEffects(MATRIX, LOADS)
    print(f"mean (M, N) {effects.mean}, correlation {effects.correlation[0, 1]:.3f}")
    print(f"major axis at {effects.principal_angle:.1f}°\n")
    print("mm² a face  utilisation  exact Pf     β  principal-axis Pf")
    for area in (600, 800, 1000):
        design = column(area, fc=30, fy=500, gamma_c=1.5, gamma_s=1.15)
        check = design.check(effects, gamma_q=[1.35, 1.5], fractile=[0.5, 0.98])
        real = column(area, fc=38, fy=550)  # mean strengths
        exact = section_probability(effects, real, strength=STRENGTH)
        axis = section_probability(effects, real, strength=STRENGTH, method="principal_axis")
        print(
            f"{area:10}  {check.utilisation:11.3f}  {exact.pf:8.2e}  {exact.beta:4.2f}"
            f"  {axis.pf:17.2e}"
        )

    softer = LoadEffects(MATRIX, LOADS, stiffness_ratio=[1.0, 0.8, 0.6], reduced=[(0, 1)])
    betas = section_probability(softer, real).beta
    print(
        f"\nβ at a fixed strength, with K = 1, 0.8 and 0.6 on the wind's moment: {betas.round(2)}"
    )


if __name__ == "__main__":
    main()
