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
    const Vec below = share(x - lower_);
    const Vec above = share(upper_ - x);
    return {log(below, -above), log(above, -below)};
  }

  Scaled tail(const Mask& upper, const Vec& x) const override {
    return {log(share(select(upper, upper_ - x, x - lower_))), 1.0};
  }

  Vec quantile(const Tails& p) const override {
    return from_end(p.upper < p.lower, exp(min(p.lower, p.upper)));
  }

  Vec from_normal(const Vec& u) const override {
    return from_end(u > 0.0, normal_tail_factor(abs(u)) * exp(-0.5 * u * u));
  }

  Support support() const override { return {lower_, upper_}; }

 private:
  Vec share(const Vec& length) const { return clamp(length / width_, 0.0, 1.0); }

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
