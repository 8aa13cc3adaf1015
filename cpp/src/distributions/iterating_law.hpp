// Laws whose quantile is found by iteration, from a start based on the normal quantile.
#pragma once

#include "distributions/law.hpp"

namespace pfail::PFAIL_ISA {

class IteratingLaw : public Law {
 public:
  [[nodiscard]] Vec quantile(const Tails& p) const final { return invert(p, normal_quantile(p)); }
  [[nodiscard]] Vec from_normal(const Vec& u) const final { return invert(normal_tails(u), u); }
  [[nodiscard]] bool iterates() const final { return true; }

 private:
  // The value with the tails p, which are those of the standard normal value u.
  [[nodiscard]] virtual Vec invert(const Tails& p, const Vec& u) const = 0;
};

}  // namespace pfail::PFAIL_ISA
