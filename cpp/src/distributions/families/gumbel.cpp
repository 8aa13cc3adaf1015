// The Gumbel distributions of largest and of smallest values: H = exp(∓(x - loc) / scale).
#include "distributions/hazard_law.hpp"

namespace pfail::PFAIL_ISA {
namespace {

template <Side kSide>
class Gumbel final : public HazardLaw<Gumbel<kSide>, kSide> {
 public:
  void prepare() override { rate_ = kSign / scale_; }

  Hazard hazard(const Vec& x) const { return Hazard::from_log((x - loc_) * rate_); }
  Vec at(const Vec& log_hazard) const { return fma(log_hazard, kSign * scale_, loc_); }
  Vec log_slope(const Vec& x) const { return (x - loc_) * rate_ - log(scale_); }

 private:
  static constexpr double kSign = kSide == Side::lower ? -1 : 1;
  const Vec& loc_ = this->parameter();
  const Vec& scale_ = this->positive_parameter();
  Vec& rate_ = this->derived();
};

}  // namespace

std::unique_ptr<Law> make_gumbel() { return std::make_unique<Gumbel<Side::lower>>(); }
std::unique_ptr<Law> make_gumbel_min() { return std::make_unique<Gumbel<Side::upper>>(); }

}  // namespace pfail::PFAIL_ISA
