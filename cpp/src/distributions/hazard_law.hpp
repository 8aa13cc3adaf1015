// Laws with a tail exp(-H(x)) for a simple H: the extreme-value families and their kin.
#pragma once

#include "distributions/law.hpp"

namespace pfail::PFAIL_ISA {

// `Derived` supplies hazard(x), its inverse at(ln H), and log_slope(x) = ln |dH/dx|. A family that
// is simple in H rather than in ln H also has hazard_value(x), and its at() takes H itself: the
// integrators are then spared a logarithm.
template <class Derived, Side kSide>
class HazardLaw : public Law {
 public:
  [[nodiscard]] Vec log_pdf(const Vec& x) const final {
    const Support ends = support();
    const Vec value = self().hazard(x).value;
    const Mask outside = (x < ends.lower) | (x > ends.upper) | !isfinite(x);
    const Vec log_slope = self().log_slope(x);
    // At an end where H is infinite it outgrows its slope, unless the family says otherwise.
    return select(outside, -kInf, select(value == kInf, log_pdf_at_end(), log_slope - value));
  }

  [[nodiscard]] Tails log_tails(const Vec& x) const final { return self().hazard(x).tails(kSide); }

  [[nodiscard]] Scaled tail(const Mask& upper, const Vec& x) const final {
    if constexpr (is_plain()) {
      if (all(kSide == Side::upper ? upper : !upper)) return {-self().hazard_value(x), 1.0};
    }
    return self().hazard(x).tail(kSide, upper);
  }

  [[nodiscard]] Vec quantile(const Tails& p) const final {
    if constexpr (is_plain()) {
      return self().at(-p[kSide]);
    } else {
      return self().at(Hazard::from_tails(p, kSide).log_value);
    }
  }

  [[nodiscard]] Vec from_normal(const Vec& u) const final {
    const Vec score = kSide == Side::lower ? u : -u;
    if constexpr (is_plain()) {
      return self().at(normal_hazard_value(score));
    } else {
      return self().at(normal_log_hazard(score));
    }
  }

  [[nodiscard]] virtual Vec log_pdf_at_end() const { return -kInf; }

 private:
  friend Derived;
  HazardLaw() = default;

  static constexpr bool is_plain() {
    return requires { &Derived::hazard_value; };
  }

  [[nodiscard]] const Derived& self() const { return static_cast<const Derived&>(*this); }
};

}  // namespace pfail::PFAIL_ISA
