// The beta distribution between two bounds.
#include "math/beta.hpp"

#include "distributions/iterating_law.hpp"

namespace pfail::PFAIL_ISA {
namespace {

class Beta final : public IteratingLaw {
 public:
  void prepare() override {
    width_ = upper_ - lower_;
    log_peak_ = beta_log_peak(a_, b_);
  }

  Vec log_pdf(const Vec& x) const override {
    const Vec below = share(x - lower_);
    const Vec above = share(upper_ - x);
    Vec density = beta_log_kernel(shape_, below, above) - log(below * above);
    density = select(below == 0.0, product_or_zero(a_ - 1.0, -kInf) + log(b_), density);
    density = select(above == 0.0, product_or_zero(b_ - 1.0, -kInf) + log(a_), density);
    return select((x < lower_) | (x > upper_), -kInf, density - log(width_));
  }

  Tails log_tails(const Vec& x) const override { return direct(x).tails(); }
  Scaled tail(const Mask& upper, const Vec& x) const override { return direct(x).on(upper); }
  Support support() const override { return {lower_, upper_}; }

 private:
  Vec share(const Vec& length) const { return clamp(length / width_, 0.0, 1.0); }
  DirectTail direct(const Vec& x) const {
    return incomplete_beta(shape_, share(x - lower_), share(upper_ - x));
  }

  Vec invert(const Tails& p, const Vec& u) const override {
    const Vec odds = inverse_incomplete_beta(shape_, p, u);
    const Vec part = width_ / (1.0 + odds);
    return select(odds > 1.0, upper_ - part, fma(odds, part, lower_));
  }

  const Vec& lower_ = parameter();
  const Vec& upper_ = parameter();
  const Vec& a_ = positive_parameter();
  const Vec& b_ = positive_parameter();
  Vec& width_ = derived();
  Vec& log_peak_ = derived();
  BetaShape shape_{a_, b_, log_peak_};
};

}  // namespace

std::unique_ptr<Law> make_beta() { return std::make_unique<Beta>(); }

}  // namespace pfail::PFAIL_ISA
