"""Structural reliability: failure probabilities and safety factors, accurate and fast."""

import importlib
from typing import Any

# Each name is imported on first use, which keeps `import pfail` cheap.
_EXPORTS = {
    "about": "build_info",
    "results": "ConvergenceWarning Probability",
    "distributions": (
        "Distribution Constant Normal Lognormal Gumbel GumbelMin GEV Frechet Weibull "
        "ReverseWeibull Exponential Gamma Uniform Beta StudentT GeneralizedPareto GramCharlier"
    ),
    "distributions.from_scipy": "from_scipy",
    "methods.failure": "failure_probability",
    "methods.index": "beta_from_pf pf_from_beta convert_period",
    "methods.safety": "safety_factor",
    "methods.freudenthal": "freudenthal_bound",
    "methods.sweep": "lambda_sweep",
    "methods.design_check": "design_check",
    "methods.ratios": "ratio_density joint_ratio_density",
    "methods.live_factor": (
        "calibrate_live_factor equal_section_live_factor stress_increase live_factor_line"
    ),
    "limit_states": "LimitState series parallel form sorm simulate",
    "limit_states.integration": "integrate",
    "limit_states.analysis": "analyze",
    "sections": "LoadEffects Capacity section_probability",
    "fitting": "fit fit_best grades characteristic_value",
    "processes": "SquareWave Impulse IntermittentPulse Intervals turkstra",
    "calibration": "partial_factors calibrate_code DesignFormat Situation",
    "io": "evaluate_table",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}
_SUBMODULES = ("catalogue", "io", "plot")

__all__ = sorted(_HOMES)
__version__ = "0.1.0"


def __dir__() -> list[str]:
    return [*__all__, *_SUBMODULES, "__version__"]


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return importlib.import_module(f"pfail.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'pfail' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"pfail.{_HOMES[name]}"), name)
    return value
