// The regularised incomplete beta function and its inverse.
#pragma once

#include "math/incomplete.hpp"

namespace pfail::PFAIL_ISA {

struct BetaShape {
  const Vec& a;
  const Vec& b;
  const Vec& log_peak;  // beta_log_peak(a, b)
};

// The greatest value of beta_log_kernel.
Vec beta_log_peak(const Vec& a, const Vec& b);
// ln(xᵃ yᵇ / B(a, b)). Here and below y = 1 - x, given in its own right.
Vec beta_log_kernel(const BetaShape& shape, const Vec& x, const Vec& y);
DirectTail incomplete_beta(const BetaShape& shape, const Vec& x, const Vec& y);
// The odds x / y with these tails; u is their standard normal quantile.
Vec inverse_incomplete_beta(const BetaShape& shape, const Tails& p, const Vec& u);

}  // namespace pfail::PFAIL_ISA
