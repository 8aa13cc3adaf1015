"""Limit states of any form, and the methods that find their failure probability."""

from pfail.limit_states.first_order import form
from pfail.limit_states.second_order import sorm
from pfail.limit_states.simulation import simulate
from pfail.limit_states.state import LimitState, parallel, series

__all__ = ["LimitState", "form", "parallel", "series", "simulate", "sorm"]
