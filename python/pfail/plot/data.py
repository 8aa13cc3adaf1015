"""Test data against a fit, and a distribution sorted into grades."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pfail.distributions import Distribution, Gumbel, GumbelMin, Normal
from pfail.distributions.base import DistributionLike
from pfail.fitting import Fit, Grade
from pfail.plot import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NORMAL, _LARGEST, _SMALLEST = (
    Normal(mean=0, std=1),
    Gumbel(loc=0, scale=1),
    GumbelMin(loc=0, scale=1),
)
# The paper on which a family is a straight line: its name, reduced variate, and whether it is
# logarithmic in the value.
_PAPERS: dict[str, tuple[str, Distribution, bool]] = {
    "normal": ("normal", _NORMAL, False),
    "lognormal": ("lognormal", _NORMAL, True),
    "gumbel": ("Gumbel", _LARGEST, False),
    "gev": ("Gumbel", _LARGEST, False),
    "reverse_weibull": ("Gumbel", _LARGEST, False),
    "frechet": ("Fréchet", _LARGEST, True),
    "gumbel_min": ("Gumbel minimum", _SMALLEST, False),
    "weibull": ("Weibull", _SMALLEST, True),
}
_PER_CENT = np.array([50, 1, 99, 10, 90, 0.1, 99.9, 0.01, 99.99, 0.001, 99.999, 25, 75, 5, 95])
_MOST_POINTS = 400


def probability_paper(fit: Fit, *, xlabel: str = "value", ax: Axes | None = None) -> Axes:
    """Draw the data and the fit on the family's own paper, or else on normal paper.

    The i-th of n values is at (i - 0.3)/(n + 0.4). Of a large sample the middle is thinned.
    """
    from matplotlib import ticker

    if not isinstance(fit, Fit):
        raise TypeError(f"fit must be the result of pfail.fit, got {type(fit).__name__}")
    paper, variate, logarithmic = _PAPERS.get(fit.family, _PAPERS["normal"])
    if logarithmic and fit.data[0] <= 0:
        paper, variate, logarithmic = _PAPERS["normal"]
    y = variate.ppf((np.arange(fit.n) + 0.7) / (fit.n + 0.4))
    ranks = np.arange(fit.n)
    if fit.n > _MOST_POINTS:
        ranks = np.unique(np.searchsorted(y, np.linspace(y[0], y[-1], _MOST_POINTS)))
    used = ranks >= fit.n - fit.used if fit.tail == "upper" else ranks < fit.used

    ax = style.prepared(ax, style.literal(xlabel), f"cumulative %, {paper} paper")
    for chosen, label, colour, marker in (
        (used, f"{fit.tail} tail" if fit.tail else "data", style.BLUE, "o"),
        (~used, "other data", style.GREY, "+"),
    ):
        if chosen.any():
            count = fit.used if chosen is used else fit.n - fit.used
            x, text = fit.data[ranks[chosen]], f"{label}, n = {count:,}"
            ax.plot(x, y[ranks[chosen]], marker, color=colour, mfc="none", ms=4, label=text)
    low, high = y[0] - 0.04 * np.ptp(y), y[-1] + 0.04 * np.ptp(y)
    along = np.linspace(low, high, 200)
    curve = fit.distribution.from_normal(variate.to_normal(along))
    ax.plot(curve, along, color=style.ORANGE, label=f"fitted {type(fit.distribution).__name__}")

    ticks: dict[float, str] = {}
    for place, share in zip(variate.ppf(_PER_CENT / 100), _PER_CENT, strict=True):
        if low <= place <= high and all(abs(place - t) > (high - low) / 16 for t in ticks):
            ticks[place] = f"{share:g}"
    ax.set_yticks(list(ticks), list(ticks.values()))
    ax.set_ylim(low, high)
    if logarithmic:
        ax.set_xscale("log")
        if fit.data[-1] < 5 * fit.data[0]:
            ax.xaxis.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 5, 10]))
            ax.xaxis.set_major_formatter(ticker.ScalarFormatter())
            ax.xaxis.set_minor_locator(ticker.NullLocator())
        elif fit.data[-1] < 1e3 * fit.data[0]:
            ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            ax.xaxis.set_major_formatter("{x:g}")
            ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    return style.legend(ax)


def grades(
    parent: DistributionLike,
    grades: Sequence[Grade],
    *,
    xlabel: str = "value",
    ax: Axes | None = None,
) -> Axes:
    """Draw the parent's density with each grade's range shaded, named, and its share given."""
    whole = style.one_variable("parent", parent)
    low, high = whole.from_normal([-3.0, 3.0])
    edges = [edge for grade in grades for edge in (grade.lower, grade.upper) if np.isfinite(edge)]
    x = np.linspace(min([low, *edges]), max([high, *edges]), 400)
    ax = style.prepared(ax, style.literal(xlabel), "probability density")
    ax.plot(x, whole.pdf(x), color=style.BLUE)
    for index, grade in enumerate(grades):
        part = np.linspace(grade.lower, min(grade.upper, x[-1]), 100)
        density = whole.pdf(part)
        shade = "#a9bfd9" if index % 2 else style.PALE
        ax.fill_between(part, density, facecolor=shade, edgecolor=style.BLUE, linewidth=0.7)
        text = f"{style.literal(grade.name)}\n{grade.share:.1%}"
        style.note(ax, text, part.mean(), density[25:75].max(), (0, 7), ha="center")
    ax.margins(x=0, y=0.18)
    ax.set_ylim(0)
    ax.grid(False, axis="x")
    return ax
