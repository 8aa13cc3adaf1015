"""Limit states of any form, and the methods that find their failure probability."""

from pfail.limit_states.state import LimitState, parallel, series

__all__ = ["LimitState", "parallel", "series"]
