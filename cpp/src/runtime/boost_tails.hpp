// The tails that would cancel as 1 - p, from Boost.Math. Compiled for the baseline only.
#pragma once

namespace pfail {

double upper_incomplete_gamma(double a, double z);
// 1 - I_x(a, b), with y = 1 - x.
double upper_incomplete_beta(double a, double b, double x, double y);

}  // namespace pfail
