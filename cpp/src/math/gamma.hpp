// The regularised incomplete gamma function and its inverse.
#pragma once

#include "math/incomplete.hpp"

namespace pfail::PFAIL_ISA {

// ln(aᵃ e⁻ᵃ / Γ(a)), which the functions below take so that it is computed once.
Vec gamma_log_peak(const Vec& a);
// ln(zᵃ e⁻ᶻ / Γ(a)).
Vec gamma_log_kernel(const Vec& a, const Vec& log_peak, const Vec& z);
DirectTail incomplete_gamma(const Vec& a, const Vec& log_peak, const Vec& z);
// The z with these tails; u is their standard normal quantile.
Vec inverse_incomplete_gamma(const Vec& a, const Vec& log_peak, const Tails& p, const Vec& u);

}  // namespace pfail::PFAIL_ISA
