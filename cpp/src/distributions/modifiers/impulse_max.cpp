// The greatest of zero and a Poisson number of values: cdf exp(-count · (1 - F)) from zero on.
#include "distributions/modifiers/zero_atom.hpp"

namespace pfail::PFAIL_ISA {
namespace {

class ImpulseMax final : public ZeroAtomModifier {
 public:
  using ZeroAtomModifier::ZeroAtomModifier;

  void prepare() override {
    log_count_ = log(count_);
    log_positive_ = base().log_tails(0.0).upper;
  }

  Vec log_pdf(const Vec& x) const override {
    return select(x < 0.0, -kInf, log_count_ + base().log_pdf(x) - hazard(x).value);
  }

  Tails log_tails(const Vec& x) const override { return hazard(x).tails(Side::lower); }

  Scaled tail(const Mask& upper, const Vec& x) const override {
    return hazard(x).tail(Side::lower, upper);
  }

  Vec quantile(const Tails& p) const override { return at(Hazard::from_tails(p, Side::lower)); }
  Vec from_normal(const Vec& u) const override { return at(normal_hazard(u)); }

  Support support() const override { return {0.0, max(base().support().upper, 0.0)}; }

 private:
  Hazard hazard(const Vec& x) const {
    const Vec log_sf = base().log_tails(x).upper;
    return {select(x < 0.0, kInf, count_ * exp(log_sf)),
            select(x < 0.0, kInf, log_count_ + log_sf)};
  }

  Vec at(const Hazard& h) const {
    const Vec log_sf = h.log_value - log_count_;
    const Vec x = base().quantile(Tails::from_one(min(log_sf, 0.0), Mask(true)));
    return select(log_sf < log_positive_, max(x, 0.0), 0.0);
  }

  const Vec& count_ = parameter();
  Vec& log_count_ = derived();
  Vec& log_positive_ = derived();
};

}  // namespace

std::unique_ptr<Law> make_impulse_max(const Law& base) {
  return std::make_unique<ImpulseMax>(base);
}

}  // namespace pfail::PFAIL_ISA
