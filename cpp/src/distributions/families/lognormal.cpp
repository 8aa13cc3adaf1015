// X = loc + scale · exp(sigma · U). A negative scale mirrors it, making loc the upper end.
#include "distributions/law.hpp"

namespace pfail::PFAIL_ISA {
namespace {

class Lognormal final : public Law {
 public:
  void prepare() override {
    slope_ = negate_where(scale_ < 0.0, sigma_);
    inverse_slope_ = 1.0 / slope_;
    inverse_scale_ = 1.0 / scale_;
  }

  Vec to_normal(const Vec& x) const override {
    const Vec offset = x - loc_;
    return log_quotient(offset, scale_, max(offset * inverse_scale_, 0.0),
                        (offset - scale_) * inverse_scale_) *
           inverse_slope_;
  }

  Vec from_normal(const Vec& u) const override { return fma(exp(slope_ * u), scale_, loc_); }

  Vec log_pdf(const Vec& x) const override {
    const Vec u = to_normal(x);
    return select(isfinite(u), normal_log_pdf(u) - slope_ * u - log(abs(scale_) * sigma_), -kInf);
  }

  Tails log_tails(const Vec& x) const override { return normal_tails(to_normal(x)); }
  Vec quantile(const Tails& p) const override { return from_normal(normal_quantile(p)); }

  Scaled tail(const Mask& upper, const Vec& x) const override {
    return normal_cdf(negate_where(upper, to_normal(x)));
  }

  Support support() const override {
    return {select(scale_ < 0.0, -kInf, loc_), select(scale_ < 0.0, loc_, kInf)};
  }

 private:
  const Vec& loc_ = parameter();
  const Vec& scale_ = parameter();
  const Vec& sigma_ = positive_parameter();
  Vec& slope_ = derived();
  Vec& inverse_slope_ = derived();
  Vec& inverse_scale_ = derived();
};

}  // namespace

std::unique_ptr<Law> make_lognormal() { return std::make_unique<Lognormal>(); }

}  // namespace pfail::PFAIL_ISA
