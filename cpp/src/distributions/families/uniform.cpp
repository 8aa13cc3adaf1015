// The uniform distribution.
#include "distributions/law.hpp"

namespace pfail::PFAIL_ISA {
namespace {

class Uniform final : public Law {
 public:
  void prepare() override { width_ = upper_ - lower_; }

  Vec log_pdf(const Vec& x) const override {
    return select((x < lower_) | (x > upper_), -kInf, -log(width_));
  }

  Tails log_tails(const Vec& x) const override {
    return {log_share(x - lower_, upper_ - x), log_share(upper_ - x, x - lower_)};
  }

  Scaled tail(const Mask& upper, const Vec& x) const override {
    const Vec length = select(upper, upper_ - x, x - lower_);
    const Vec share = clamp(length / width_, 0.0, 1.0);
    // The integrator takes its scale from the exponent, so a factor must not be minute.
    const Mask minute = share < 1e-30;
    if (!any(minute & (length > 0.0)))
      return {select(minute, -kInf, 0.0), select(minute, 1.0, share)};
    return {select(minute, log_share(length, width_ - length), 0.0), select(minute, 1.0, share)};
  }

  Vec quantile(const Tails& p) const override {
    return from_end(p.upper < p.lower, exp(min(p.lower, p.upper)));
  }

  Vec from_normal(const Vec& u) const override {
    return from_end(u > 0.0, normal_tail_factor(abs(u)) * exp(-0.5 * u * u));
  }

  Support support() const override { return {lower_, upper_}; }

 private:
  Vec log_share(const Vec& length, const Vec& rest) const {
    const Vec part = clamp(length, 0.0, width_);
    return log_quotient(part, width_, part / width_, -max(rest, 0.0) / width_);
  }

  Vec from_end(const Mask& upper, const Vec& p) const {
    return select(upper, upper_ - p * width_, lower_ + p * width_);
  }

  const Vec& lower_ = parameter();
  const Vec& upper_ = parameter();
  Vec& width_ = derived();
};

}  // namespace

std::unique_ptr<Law> make_uniform() { return std::make_unique<Uniform>(); }

}  // namespace pfail::PFAIL_ISA
