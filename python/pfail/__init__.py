"""Structural reliability: failure probabilities and safety factors, accurate and fast."""

from pfail.distributions import *  # noqa: F403
from pfail.methods.failure import failure_probability
from pfail.methods.index import beta_from_pf, convert_period, pf_from_beta
from pfail.results import ConvergenceWarning, Probability
