// The gamma distribution above loc.
#include "math/gamma.hpp"

#include "distributions/iterating_law.hpp"

namespace pfail::PFAIL_ISA {
namespace {

class Gamma final : public IteratingLaw {
 public:
  void prepare() override { log_peak_ = gamma_log_peak(shape_); }

  Vec log_pdf(const Vec& x) const override {
    const Vec z = standardise(x);
    const Vec inside = gamma_log_kernel(shape_, log_peak_, z) - log(z);
    const Vec at_zero = product_or_zero(shape_ - 1.0, -kInf);
    return select(x < loc_, -kInf, select(z == 0.0, at_zero, inside) - log(scale_));
  }

  Tails log_tails(const Vec& x) const override { return direct(x).tails(); }
  Scaled tail(const Mask& upper, const Vec& x) const override { return direct(x).on(upper); }
  Support support() const override { return {loc_, kInf}; }

 private:
  Vec standardise(const Vec& x) const { return max((x - loc_) / scale_, 0.0); }

  DirectTail direct(const Vec& x) const {
    // Where z would underflow, the lower tail is a pure power of it.
    constexpr double kLeast = 1e-290;
    const Vec z = standardise(x);
    const Mask tiny = (z < kLeast) & (x > loc_) & (shape_ > 1e-3);
    DirectTail result = incomplete_gamma(shape_, log_peak_, select(tiny, kLeast, z));
    if (any(tiny)) {
      const Vec shortfall = log(x - loc_) - log(scale_) - std::log(kLeast);
      result.tail.exponent = result.tail.exponent + select(tiny, shape_ * shortfall, 0.0);
    }
    return result;
  }

  Vec invert(const Tails& p, const Vec& u) const override {
    return fma(inverse_incomplete_gamma(shape_, log_peak_, p, u), scale_, loc_);
  }

  const Vec& loc_ = parameter();
  const Vec& scale_ = positive_parameter();
  const Vec& shape_ = positive_parameter();
  Vec& log_peak_ = derived();
};

}  // namespace

std::unique_ptr<Law> make_gamma() { return std::make_unique<Gamma>(); }

}  // namespace pfail::PFAIL_ISA
