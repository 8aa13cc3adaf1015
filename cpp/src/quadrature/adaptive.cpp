#include "quadrature/adaptive.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace pfail::PFAIL_ISA {
namespace {

constexpr double kSqrt2Pi = 2.5066282746310002;
// With this many panels, rounding is measured in case it is what holds the error up.
constexpr std::size_t kSuspiciousPanels = 6;
// Splitting averages rounding noise down, but slowly; this is where it stops being worth it.
constexpr std::size_t kAveragingPanels = 64;
constexpr std::size_t kMostPanels = 400;
constexpr double kCoarseRounding = 1e-8;
// A relative error that halving the panel once is unlikely to cure.
constexpr double kFarFromResolved = 1e-6;

// At least eˣ, and at most 7 % more: a double's bits are its binary logarithm, linearly
// interpolated.
double exp_bound(double x) {
  if (!(x > -700)) return 0;
  const double bits = (std::min(x, 600.0) * std::numbers::log2e + 1023) * 0x1p52;
  return std::bit_cast<double>(static_cast<std::int64_t>(bits));
}

}  // namespace

Integral Integrator::integrate(Integrand& integrand, const Domain& domain, const Window& window,
                               double rtol) {
  if (!(window.lower < window.upper) || window.log_height == -kInf) return {domain.log_above};
  integrand_ = &integrand;
  domain_ = &domain;
  log_scale_ = std::max(window.log_height, domain.log_above);
  rounding_ = 0;
  evaluations_ = 0;
  panels_.clear();
  lower_ = kInf;
  upper_ = -kInf;
  cover(std::max(window.lower, domain.lower), std::min(window.upper, domain.upper),
        domain.lower < window.lower + 2 && domain.upper > window.upper - 2);

  while (true) {
    const Totals sum = totals();
    // These bounds are sharp and all on one side, unlike the panels' estimates, so they get a
    // margin.
    const double below = 4 * rest_below();
    const double above = 4 * rest_above();
    const double floor = kEpsilon * (4 + std::abs(log_scale_)) * sum.value;
    const double reducible = sum.error + below + above;
    const double fixed = floor + sum.inherited;
    const double allowed = std::max(
        {rtol * sum.value - fixed, 0.25 * rtol * sum.value, 0.25 * floor, 0.03 * sum.inherited});
    const bool averaged = reducible <= std::max(allowed, sum.noise) &&
                          (panels_.size() >= kAveragingPanels || sum.noise > 8 * allowed);
    if (!(reducible + sum.noise > allowed) || averaged || panels_.size() >= kMostPanels) {
      // Rounding this coarse makes G a staircase, whose bias no averaging removes.
      const double bias = rounding_ > kCoarseRounding ? rounding_ * sum.value : 0;
      const double error = reducible + sum.noise + fixed + bias;
      return {log_scale_, sum.value / kSqrt2Pi, error == 0 ? 0 : error / sum.value, evaluations_};
    }

    if (below >= std::max(above, sum.worst_error)) {
      cover(std::max(lower_ - std::max(0.5 * (upper_ - lower_), 1.0), domain.lower), lower_, false);
    } else if (above >= sum.worst_error) {
      cover(upper_, std::min(upper_ + std::max(0.5 * (upper_ - lower_), 1.0), domain.upper), false);
    } else {
      split(sum.worst);
    }
    if (rounding_ == 0 && panels_.size() >= kSuspiciousPanels) {
      const Panel& main = *std::ranges::max_element(panels_, {}, &Panel::value);
      rounding_ = kEpsilon * (4 + std::abs(log_scale_)) +
                  integrand.rounding(0.5 * (main.lower + main.upper));
    }
  }
}

// Adds a stretch of the line, as one panel between each two cuts.
void Integrator::cover(double lower, double upper, bool bell) {
  const auto add_piece = [&](const rules::Rule& rule, double start, double end) {
    const Samples::Sums sums = add(rule, start, end);
    if (start <= lower_) {
      lower_ = start;
      at_lower_ = sums.at_start;
      g_exponent_ = sums.g_exponent;
      g_factor_ = sums.g_factor;
    }
    if (end >= upper_) {
      upper_ = end;
      at_upper_ = sums.at_end;
    }
  };
  for (const double cut : domain_->cuts) {
    if (cut > lower && cut < upper) {
      add_piece(rules::kPlain, lower, cut);
      lower = cut;
      bell = false;
    }
  }
  add_piece(bell ? rules::kBell : rules::kPlain, lower, upper);
}

// A knee gets a panel of its own, which halving would take several rounds to find. Otherwise, in a
// rough panel, a part that touches a singular point gets the rule that crowds towards it.
void Integrator::split(std::size_t index) {
  const Panel whole = panels_[index];
  panels_[index] = panels_.back();
  panels_.pop_back();
  if (const auto& knee = whole.knee) {
    add(rules::kPlain, whole.lower, knee->lower);
    add(rules::kPlain, knee->lower, knee->upper);
    add(rules::kPlain, knee->upper, whole.upper);
    return;
  }
  // Its coefficients hardly decay, or an earlier split has not helped.
  const bool rough = whole.error >= 1.9 * whole.roughness || !panels_.empty();
  const bool from_lower = rough && is_singular(whole.lower);
  const bool from_upper = rough && is_singular(whole.upper);
  const double near = whole.crowded ? 0.15 : 0.3;
  const double share = from_lower == from_upper ? 0.5 : from_lower ? near : 1 - near;
  const double middle = whole.lower + share * (whole.upper - whole.lower);
  add(from_lower ? rules::kCrowded : rules::kPlain, whole.lower, middle);
  add(from_upper ? rules::kCrowded : rules::kPlain, whole.upper, middle);
}

Samples::Sums Integrator::add(const rules::Rule& rule, double start, double end) {
  const Samples samples(*integrand_, rule, start, end);
  evaluations_ += rules::kPoints;
  if (const double height = samples.height_above(log_scale_ + 100); height > -kInf) rescale(height);
  const Samples::Sums sums = samples.sums(log_scale_);
  const double hidden = log_scale_ > kLogRemote ? samples.hidden_mass(log_scale_) : 0;
  panels_.push_back({std::min(start, end), std::max(start, end), &rule == &rules::kCrowded,
                     sums.value, sums.error + hidden, sums.roughness + hidden, sums.inner_error});
  if (sums.error > kFarFromResolved * sums.value) panels_.back().knee = samples.knee();
  return sums;
}

void Integrator::rescale(double log_scale) {
  const double factor = std::exp(log_scale_ - log_scale);
  log_scale_ = log_scale;
  rounding_ = 0;
  at_lower_ *= factor;
  at_upper_ *= factor;
  for (Panel& panel : panels_) {
    panel.value *= factor;
    panel.inner_error *= factor;
    // A bound on hidden mass was capped, so it cannot be scaled down.
    if (panel.error < 1e150) {
      panel.error *= factor;
      panel.roughness *= factor;
    }
  }
}

bool Integrator::is_singular(double v) const {
  return v == domain_->lower || v == domain_->upper || std::ranges::binary_search(domain_->cuts, v);
}

Integrator::Totals Integrator::totals() const {
  Totals sum{};
  if (domain_->log_above > log_scale_ - 60) {
    sum.value = kSqrt2Pi * std::exp(domain_->log_above - log_scale_);
  }
  for (std::size_t i = 0; i < panels_.size(); ++i) {
    const Panel& panel = panels_[i];
    sum.value += panel.value;
    sum.inherited += panel.inner_error;
    double error = panel.error;
    if (panel.roughness <= rounding_ * panel.value) {
      error = std::min(error, 2 * panel.roughness);
      sum.noise += error * error;
    } else {
      sum.error += error;
    }
    if (error > sum.worst_error) {
      sum.worst = i;
      sum.worst_error = error;
    }
  }
  sum.noise = std::sqrt(sum.noise);
  return sum;
}

double Integrator::rest_below() const {
  if (lower_ <= domain_->lower) return 0;
  if (log_scale_ <= kLogRemote) return at_lower_ * (upper_ - lower_);
  if (lower_ < -0.4) return at_lower_ / -lower_;
  return kSqrt2Pi * g_factor_ * exp_bound(g_exponent_ - log_scale_);
}

double Integrator::rest_above() const {
  if (upper_ >= domain_->upper) return 0;
  if (log_scale_ <= kLogRemote) return at_upper_ * (upper_ - lower_);
  const double edge = std::max(upper_, 0.0);
  return exp_bound(domain_->log_ceiling - 0.5 * edge * edge - log_scale_) / std::max(edge, 0.4);
}

}  // namespace pfail::PFAIL_ISA
