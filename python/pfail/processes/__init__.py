"""Loads that vary in time, and Turkstra's rule for combining them."""

from pfail.processes.models import Impulse, IntermittentPulse, Intervals, Process, SquareWave
from pfail.processes.turkstra import Cases, Governing, turkstra

__all__ = [
    "Cases",
    "Governing",
    "Impulse",
    "IntermittentPulse",
    "Intervals",
    "Process",
    "SquareWave",
    "turkstra",
]
