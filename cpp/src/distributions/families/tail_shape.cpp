// The generalised extreme-value and Pareto families, both simple in w = ln(1 + ξz) / ξ.
#include "distributions/hazard_law.hpp"

namespace pfail::PFAIL_ISA {
namespace {

// Below this, ξ changes no digit, and dividing by it could overflow.
constexpr double kNegligibleXi = 1e-200;

Vec straighten(const Vec& z, const Vec& xi, const Vec& inverse_xi) {
  const Vec excess = max(xi * z, -1.0);
  return select((abs(xi) < kNegligibleXi) | (abs(excess) < 1e-17), z, log1p(excess) * inverse_xi);
}

Vec bend(const Vec& w, const Vec& xi, const Vec& inverse_xi) {
  return select((abs(xi) < kNegligibleXi) | (abs(xi * w) < 1e-17), w, expm1(xi * w) * inverse_xi);
}

class Gev final : public HazardLaw<Gev, Side::lower> {
 public:
  void prepare() override { inverse_xi_ = 1.0 / xi_; }

  Hazard hazard(const Vec& x) const { return Hazard::from_log(-w(x)); }
  Vec at(const Vec& log_hazard) const {
    return fma(bend(-log_hazard, xi_, inverse_xi_), scale_, loc_);
  }
  Vec log_slope(const Vec& x) const { return -product_or_zero(1.0 + xi_, w(x)) - log(scale_); }

  Support support() const override {
    const Vec end = loc_ - scale_ / xi_;
    return {select(xi_ > 0.0, end, -kInf), select(xi_ < 0.0, end, kInf)};
  }

 private:
  Vec w(const Vec& x) const { return straighten((x - loc_) / scale_, xi_, inverse_xi_); }

  const Vec& loc_ = parameter();
  const Vec& scale_ = positive_parameter();
  const Vec& xi_ = parameter();
  Vec& inverse_xi_ = derived();
};

class GeneralizedPareto final : public HazardLaw<GeneralizedPareto, Side::upper> {
 public:
  void prepare() override { inverse_xi_ = 1.0 / xi_; }

  Vec hazard_value(const Vec& x) const { return w(x); }
  Hazard hazard(const Vec& x) const { return Hazard::from_value(w(x)); }
  Vec at(const Vec& hazard) const { return fma(bend(hazard, xi_, inverse_xi_), scale_, loc_); }
  Vec log_slope(const Vec& x) const { return -xi_ * w(x) - log(scale_); }
  Vec log_pdf_at_end() const override { return -product_or_zero(1.0 + xi_, kInf) - log(scale_); }
  Support support() const override { return {loc_, select(xi_ < 0.0, loc_ - scale_ / xi_, kInf)}; }

 private:
  Vec w(const Vec& x) const { return straighten(max((x - loc_) / scale_, 0.0), xi_, inverse_xi_); }

  const Vec& loc_ = parameter();
  const Vec& scale_ = positive_parameter();
  const Vec& xi_ = parameter();
  Vec& inverse_xi_ = derived();
};

}  // namespace

std::unique_ptr<Law> make_gev() { return std::make_unique<Gev>(); }
std::unique_ptr<Law> make_generalized_pareto() { return std::make_unique<GeneralizedPareto>(); }

}  // namespace pfail::PFAIL_ISA
