"""A column under dead load and wind, and a domain that is not convex."""

from pfail import LoadEffects, Normal

MATRIX = [[0.12, 1.5], [0.5, 0.4]]
EFFECTS = LoadEffects(MATRIX, [Normal(mean=600, std=90), Normal(mean=40, std=12)])
POLYGON = [(0, -600), (160, 0), (300, 1100), (170, 2400), (0, 3200)]
POLYGON += [(-m, n) for m, n in POLYGON[3:0:-1]]
# The square |x|, |y| ≤ 5 without the slot 2 < x < 3, y > 1.
NOTCHED = [(-5, -5), (5, -5), (5, 5), (3, 5), (3, 1), (2, 1), (2, 5), (-5, 5)]
