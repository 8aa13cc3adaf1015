"""Moments of a distribution that has no formula for them, by quadrature in normal space."""

from __future__ import annotations

import itertools
import math

import numpy as np

from pfail.distributions.base import Distribution, Moments

# Panels out to where φ underflows, since a heavy tail holds its moments far out.
_HALF = np.r_[0.5:10:0.5, 10:16:1, 16:39:2]
_EDGES = np.r_[-_HALF[::-1], 0, _HALF]
_NODES = 16


def numerical_moments(distribution: Distribution) -> Moments:
    """Integrate powers of x(u) - median against φ(u), with panel edges at the atoms."""
    shape = distribution.batch_shape
    column = (-1,) + (1,) * len(shape)
    edges = [np.full(shape, edge) for edge in _EDGES]
    for atom in distribution._atoms():
        sides = (np.nextafter(atom, -math.inf), atom)
        edges += [np.clip(distribution.to_normal(x), _EDGES[0], _EDGES[-1]) for x in sides]

    nodes, weights = (part.reshape(column) for part in np.polynomial.legendre.leggauss(_NODES))
    median = distribution.median
    # Any unit of the right size will do: it only keeps the cubes within range.
    unit = distribution.from_normal(2.0) - distribution.from_normal(-2.0)
    unit = np.where(unit > 0, unit, 1.0)
    sums = np.zeros((3, *shape))
    for left, right in itertools.pairwise(np.sort(edges, axis=0)):
        u = (left + right) / 2 + (right - left) / 2 * nodes
        offset = (distribution.from_normal(u) - median) / unit
        offset[np.isinf(offset)] = 0.0
        term = (right - left) / 2 * weights * np.exp(-u * u / 2) / math.sqrt(2 * math.pi)
        for order in range(3):
            term = term * offset
            sums[order] += term.sum(axis=0)

    first, second, third = sums
    variance = np.maximum(second - first**2, 0.0)
    skew = (third - 3 * first * second + 2 * first**3) / variance**1.5
    lower, upper = distribution._tail_indices()
    heaviest = np.minimum(lower, upper)
    divergence = np.where(upper <= 1, math.inf, 0.0) - np.where(lower <= 1, math.inf, 0.0)
    return Moments(
        median + unit * first + divergence,
        np.where(heaviest <= 2, math.inf, unit * np.sqrt(variance)),
        np.where(heaviest <= 3, math.nan, skew),
    )
