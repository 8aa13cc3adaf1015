// The standard normal distribution, to any depth of its tails.
#pragma once

#include "math/tails.hpp"

namespace pfail::PFAIL_ISA {

// Φ(-z) exp(z²/2) for z ≥ 0.
Vec normal_tail_factor(const Vec& z);
Scaled normal_cdf(const Vec& u);
Tails normal_tails(const Vec& u);
// -ln Φ(u).
Hazard normal_hazard(const Vec& u);
// Either part of that alone.
Vec normal_hazard_value(const Vec& u);
Vec normal_log_hazard(const Vec& u);
Vec normal_quantile(const Tails& p);

PFAIL_INLINE Vec normal_log_pdf(const Vec& u) { return fma(-0.5 * u, u, -kLogSqrt2Pi); }

}  // namespace pfail::PFAIL_ISA
