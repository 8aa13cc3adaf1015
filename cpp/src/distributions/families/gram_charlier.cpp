// The third-order Gram–Charlier series; NaN wherever it is no distribution.
#include "distributions/iterating_law.hpp"

namespace pfail::PFAIL_ISA {
namespace {

class GramCharlier final : public IteratingLaw {
 public:
  Vec log_pdf(const Vec& x) const override {
    const Vec z = (x - mean_) / std_;
    return select(abs(z) > 1e100, -kInf, normal_log_pdf(z) + log(correction(z)) - log(std_));
  }

  Tails log_tails(const Vec& x) const override { return standard_tails((x - mean_) / std_); }

 private:
  Vec correction(const Vec& z) const { return 1.0 + skew_ * z * (z * z - 3.0) / 6.0; }

  Tails standard_tails(const Vec& z) const {
    const Vec skewing = skew_ * (z * z - 1.0) * (std::exp(-kLogSqrt2Pi) / 6);
    const Vec outer = normal_tail_factor(abs(z)) + negate_where(z <= 0.0, skewing);
    const Vec log_outer = select(correction(z) < 0.0, kNaN, log(outer) - 0.5 * z * z);
    const Vec valid = select(log_outer > 0.0, kNaN, log_outer);
    return Tails::from_one(select(abs(z) > 1e100, -kInf, valid), z > 0.0);
  }

  // A skew above 3 makes the density negative around z = 1, which cuts off what lies beyond.
  Tails central_tails(const Vec& z) const {
    return standard_tails(select((abs(skew_) > 3.0) & (z * skew_ > abs(skew_)), kNaN, z));
  }

  // Bisection, in which an invalid point counts as too far from the centre.
  Vec invert(const Tails& p, const Vec& u) const override {
    const Mask upper = u > 0.0;
    const Vec target = select(upper, p.upper, p.lower);
    Vec high = abs(u) + 10.0;
    Vec low = -high;
    for (int round = 0; round < 70; ++round) {
      const Vec z = 0.5 * (low + high);
      const Tails at = central_tails(z);
      const Vec miss = select(upper, target - at.upper, at.lower - target);
      const Mask too_high = (miss > 0.0) | (isnan(miss) & (z > 0.0));
      high = select(too_high, z, high);
      low = select(too_high, low, z);
    }
    // The root is bracketed only if both ends are valid points.
    const Mask found = !isnan(central_tails(low).lower + central_tails(high).lower);
    return select(isfinite(u), select(found, fma(high, std_, mean_), kNaN), u);
  }

  const Vec& mean_ = parameter();
  const Vec& std_ = positive_parameter();
  const Vec& skew_ = parameter();
};

}  // namespace

std::unique_ptr<Law> make_gram_charlier() { return std::make_unique<GramCharlier>(); }

}  // namespace pfail::PFAIL_ISA
