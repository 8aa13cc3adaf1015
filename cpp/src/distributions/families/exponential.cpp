// The exponential distribution above loc.
#include "distributions/hazard_law.hpp"

namespace pfail::PFAIL_ISA {
namespace {

class Exponential final : public HazardLaw<Exponential, Side::upper> {
 public:
  Vec hazard_value(const Vec& x) const { return max(x - loc_, 0.0) / scale_; }

  Hazard hazard(const Vec& x) const {
    const Vec z = hazard_value(x);
    return {z, log_quotient(max(x - loc_, 0.0), scale_, z, z - 1.0)};
  }

  Vec at(const Vec& hazard) const { return fma(hazard, scale_, loc_); }
  Vec log_slope(const Vec& /*x*/) const { return -log(scale_); }
  Support support() const override { return {loc_, kInf}; }

 private:
  const Vec& loc_ = parameter();
  const Vec& scale_ = positive_parameter();
};

}  // namespace

std::unique_ptr<Law> make_exponential() { return std::make_unique<Exponential>(); }

}  // namespace pfail::PFAIL_ISA
