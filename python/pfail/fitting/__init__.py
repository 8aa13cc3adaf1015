"""From test results to distributions, grades and characteristic values."""

from pfail.fitting.characteristic import Characteristic, characteristic_value
from pfail.fitting.fits import fit, fit_best
from pfail.fitting.fitted import BestFit, Fit
from pfail.fitting.goodness import Goodness
from pfail.fitting.grading import Grade, grades
from pfail.fitting.resampling import Interval

__all__ = [
    "BestFit",
    "Characteristic",
    "Fit",
    "Goodness",
    "Grade",
    "Interval",
    "characteristic_value",
    "fit",
    "fit_best",
    "grades",
]
