// The normal distribution.
#include "distributions/law.hpp"

namespace pfail::PFAIL_ISA {
namespace {

class Normal final : public Law {
 public:
  void prepare() override { inverse_std_ = 1.0 / std_; }

  Vec to_normal(const Vec& x) const override { return (x - mean_) * inverse_std_; }
  Vec from_normal(const Vec& u) const override { return fma(u, std_, mean_); }
  Vec log_pdf(const Vec& x) const override { return normal_log_pdf(to_normal(x)) - log(std_); }
  Tails log_tails(const Vec& x) const override { return normal_tails(to_normal(x)); }
  Vec quantile(const Tails& p) const override { return from_normal(normal_quantile(p)); }

  Scaled tail(const Mask& upper, const Vec& x) const override {
    return normal_cdf(negate_where(upper, to_normal(x)));
  }

 private:
  const Vec& mean_ = parameter();
  const Vec& std_ = positive_parameter();
  Vec& inverse_std_ = derived();
};

}  // namespace

std::unique_ptr<Law> make_normal() { return std::make_unique<Normal>(); }

}  // namespace pfail::PFAIL_ISA
