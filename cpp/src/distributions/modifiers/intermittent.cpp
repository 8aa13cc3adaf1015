// The base variable with probability `share`, and otherwise zero.
#include "distributions/modifiers/zero_atom.hpp"

namespace pfail::PFAIL_ISA {
namespace {

class Intermittent final : public ZeroAtomModifier {
 public:
  using ZeroAtomModifier::ZeroAtomModifier;

  void prepare() override {
    log_on_ = log(share_);
    log_off_ = log1p(-share_);
    log_negative_ = log_on_ + base().log_tails(left_of(base(), 0.0)).lower;
    log_positive_ = log_on_ + base().log_tails(0.0).upper;
  }

  Vec log_pdf(const Vec& x) const override { return log_on_ + base().log_pdf(x); }

  // The tail that points away from zero is the base's, thinned; the other holds the atom too.
  Tails log_tails(const Vec& x) const override {
    const Tails p = base().log_tails(x).swapped_where(x < 0.0);
    return Tails::from_smaller(log_add(log_off_, log_on_ + p.lower), log_on_ + p.upper)
        .swapped_where(x < 0.0);
  }

  Vec quantile(const Tails& p) const override {
    const Mask negative = (p.lower <= log_negative_) & (log_negative_ > -kInf);
    const Mask positive = p.upper < log_positive_;
    const Tails outwards = p.swapped_where(negative);
    const Vec inner = select(log_off_ == -kInf, outwards.lower,
                             outwards.lower + log1mexp(min(log_off_ - outwards.lower, 0.0)));
    const Vec x = base().quantile(
        Tails::from_smaller(inner - log_on_, outwards.upper - log_on_).swapped_where(negative));
    return select(share_ == 1.0, x,
                  select(negative, min(x, 0.0), select(positive, max(x, 0.0), 0.0)));
  }

  Support support() const override {
    const Support ends = base().support();
    return {select(share_ == 1.0, ends.lower, min(ends.lower, 0.0)),
            select(share_ == 1.0, ends.upper, max(ends.upper, 0.0))};
  }

 private:
  const Vec& share_ = parameter();
  Vec& log_on_ = derived();
  Vec& log_off_ = derived();
  Vec& log_negative_ = derived();
  Vec& log_positive_ = derived();
};

}  // namespace

std::unique_ptr<Law> make_intermittent(const Law& base) {
  return std::make_unique<Intermittent>(base);
}

}  // namespace pfail::PFAIL_ISA
