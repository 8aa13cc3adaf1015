// Weibull, reversed Weibull and Fréchet: H is a power of the distance from the finite end.
#include "distributions/hazard_law.hpp"

namespace pfail::PFAIL_ISA {
namespace {

// The distribution lies in the direction kDirection from its end, and H = z^(kPower · shape).
template <Side kSide, int kDirection, int kPower>
class PowerHazard final : public HazardLaw<PowerHazard<kSide, kDirection, kPower>, kSide> {
 public:
  void prepare() override {
    inverse_scale_ = 1.0 / scale_;
    inverse_power_ = kPower / shape_;
  }

  Hazard hazard(const Vec& x) const { return Hazard::from_log(kPower * shape_ * log_z(x)); }

  Vec at(const Vec& log_hazard) const {
    return fma(exp(log_hazard * inverse_power_), kDirection * scale_, end_);
  }

  Vec log_slope(const Vec& x) const {
    return log(shape_ * inverse_scale_) + product_or_zero(kPower * shape_ - 1.0, log_z(x));
  }

  Support support() const override {
    return kDirection > 0 ? Support{end_, kInf} : Support{-kInf, end_};
  }

 private:
  Vec log_z(const Vec& x) const {
    const Vec distance = max(kDirection > 0 ? x - end_ : end_ - x, 0.0);
    return log_quotient(distance, scale_, distance * inverse_scale_,
                        (distance - scale_) * inverse_scale_);
  }

  const Vec& end_ = this->parameter();
  const Vec& scale_ = this->positive_parameter();
  const Vec& shape_ = this->positive_parameter();
  Vec& inverse_scale_ = this->derived();
  Vec& inverse_power_ = this->derived();
};

}  // namespace

std::unique_ptr<Law> make_weibull() { return std::make_unique<PowerHazard<Side::upper, 1, 1>>(); }
std::unique_ptr<Law> make_frechet() { return std::make_unique<PowerHazard<Side::lower, 1, -1>>(); }
std::unique_ptr<Law> make_reverse_weibull() {
  return std::make_unique<PowerHazard<Side::lower, -1, 1>>();
}

}  // namespace pfail::PFAIL_ISA
