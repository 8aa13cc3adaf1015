// Student's t. With r = |t| / √df, r² is the odds of a beta variable with shapes ½ and df/2.
#include "distributions/iterating_law.hpp"
#include "math/beta.hpp"

namespace pfail::PFAIL_ISA {
namespace {

// Beyond this r² would overflow, and the tail is a pure power of r.
constexpr double kPowerLaw = 1e100;

class StudentT final : public IteratingLaw {
 public:
  void prepare() override {
    half_ = 0.5;
    half_df_ = 0.5 * df_;
    unit_ = scale_ * sqrt(df_);
    log_peak_ = beta_log_peak(half_, half_df_);
    log_beta_ = -0.5 * log1p(df_) - half_df_ * log1p(1.0 / df_) - log_peak_;
  }

  Vec log_pdf(const Vec& x) const override {
    const Vec r = abs(x - loc_) / unit_;
    const Vec log_base = select(r > kPowerLaw, 2.0 * log(r), log1p(r * r));
    return -(half_df_ + 0.5) * log_base - log_beta_ - log(unit_);
  }

  Tails log_tails(const Vec& x) const override {
    const Scaled outer = outer_tail(x);
    return Tails::from_one(outer.log(), x > loc_);
  }

  Scaled tail(const Mask& upper, const Vec& x) const override {
    return DirectTail{outer_tail(x), x > loc_, 0.0}.on(upper);
  }

 private:
  // The tail that leads away from the centre.
  Scaled outer_tail(const Vec& x) const {
    const Vec r = abs(x - loc_) / unit_;
    const Vec near = min(r, kPowerLaw);
    const Vec y = 1.0 / fma(near, near, 1.0);
    const Scaled both = incomplete_beta(shape_, near * near * y, y).on(Mask(true));
    const Mask far = r > kPowerLaw;
    const Vec decay = any(far) ? select(far, df_ * log(r / kPowerLaw), 0.0) : Vec(0.0);
    return {both.exponent - decay, 0.5 * both.factor};
  }

  Vec invert(const Tails& p, const Vec& u) const override {
    const Vec log_both = min(min(p.lower, p.upper) + kLn2, 0.0);
    const Vec power_law = exp(-(log_both + log(half_df_) + log_beta_) / df_);
    const Mask far = (power_law > kPowerLaw) & (log_both < 0.0);
    const Tails folded = Tails::from_one(select(far, -1.0, log_both), Mask(true));
    const Vec r = sqrt(inverse_incomplete_beta(shape_, folded, normal_quantile(folded)));
    return fma(negate_where(u < 0.0, select(far, power_law, r)), unit_, loc_);
  }

  const Vec& loc_ = parameter();
  const Vec& scale_ = positive_parameter();
  const Vec& df_ = positive_parameter();
  Vec& half_ = derived();
  Vec& half_df_ = derived();
  Vec& unit_ = derived();
  Vec& log_peak_ = derived();
  Vec& log_beta_ = derived();
  BetaShape shape_{half_, half_df_, log_peak_};
};

}  // namespace

std::unique_ptr<Law> make_student_t() { return std::make_unique<StudentT>(); }

}  // namespace pfail::PFAIL_ISA
