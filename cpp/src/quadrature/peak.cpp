#include "quadrature/peak.hpp"

#include <algorithm>
#include <cmath>

#include "quadrature/rules.hpp"

namespace pfail::PFAIL_ISA {
namespace {

constexpr std::size_t kPoints = rules::kPoints;
constexpr double kSmallGain = 3;

struct Scan {
  rules::Row v;
  rules::Row log_height;
  double best = -kInf;

  template <class Place>
  Scan(Integrand& integrand, const Place& place) {
    for (std::size_t i = 0; i < kPoints; ++i)
      v[i] = place((static_cast<double>(i) + 0.5) / kPoints);
    for (std::size_t i = 0; i < kPoints; i += kLanes) {
      const Vec heights = integrand.log_height(Vec::load(&v[i]));
      std::ranges::copy(heights.lanes(), &log_height[i]);
    }
    for (const double height : log_height) best = std::max(best, height);
  }
};

}  // namespace

PeakFit::PeakFit(const Vec& lower, const Vec& upper, bool alone)
    : alone_(alone), lower_(lower), upper_(upper) {
  const Vec margin = min(0.5 * (upper - lower), 2.0 / max(0.5 * lower, 1.0));
  centre_ = clamp(1.5, lower + margin, upper - margin);
}

std::array<Vec, PeakFit::kPointsPerStep> PeakFit::probe(Integrand& integrand, const Vec& h) const {
  if (!alone_) {
    return {integrand.log_height(centre_ - h), integrand.log_height(centre_),
            integrand.log_height(centre_ + h)};
  }
  Vec points = centre_[0];
  points[1] -= h[0];
  points[2] += h[0];
  const Vec heights = integrand.log_height(points);
  return {heights[1], heights[0], heights[2]};
}

void PeakFit::step(Integrand& integrand, const Mask& active) {
  const Vec room_below = centre_ - lower_;
  const Vec room_above = upper_ - centre_;
  const Vec h = min(2.0 * width_, 0.75 * min(room_below, room_above));
  const auto [left, middle, right] = probe(integrand, h);

  const Vec inverse = 1.0 / h;
  const Vec slope = 0.5 * (right - left) * inverse;
  // Where the log height is flatter than that of φ alone, it soon will not be.
  const Vec bend = (2.0 * middle - left - right) * inverse * inverse;
  const Vec curvature = max(bend, 0.8);
  const Vec width = 1.0 / sqrt(curvature);
  const Vec move = clamp(slope * width * width, -0.8 * room_below, 0.8 * room_above);
  const Vec gain = move * (slope - 0.5 * curvature * move);

  const Mask moves = active & isfinite(gain);
  centre_ = select(moves, centre_ + move, centre_);
  width_ = select(moves, width, width_);
  flatness_ = select(moves, max(0.7 - bend, 0.0), flatness_);
  // The integrator drops what is far below this height, so it must never be much too high.
  log_height_ = select(moves, middle + min(gain, kSmallGain), log_height_);
  settled_ = (moves & (gain < kSmallGain) & (h < 4.0 * width)) | (settled_ & !active);
}

Window scan_for_peak(Integrand& integrand, const Domain& domain, double depth,
                     std::int64_t& evaluations) {
  const double reach = std::sqrt(2 * depth);
  double lower = std::max(domain.lower, std::min(domain.upper, 0.0) - reach);
  double upper = std::min(domain.upper, std::max(lower, 0.0) + 2 * reach);
  const auto evenly = [&](double t) { return lower + t * (upper - lower); };
  Scan scan(integrand, evenly);
  evaluations += kPoints;
  double best = scan.best;
  if (best == -kInf) {
    const double span = std::min(domain.upper - upper, 1e154);
    const auto by_decades = [&](double t) {
      return upper + std::pow(span, t) * std::min(span, 1.0);
    };
    best = span > 0 ? Scan(integrand, by_decades).best : best;
    evaluations += kPoints;
  }
  best = std::max(best, domain.log_above);
  if (best == -kInf) return {lower, upper, best};

  // φ alone rules out everything past this.
  const auto farthest = [&] {
    return std::sqrt(std::max(domain.log_ceiling - best, 0.0) + depth) * std::numbers::sqrt2;
  };
  bool current = farthest() <= upper;
  if (!current) upper = std::min(domain.upper, farthest());
  for (int round = 0; round < 200; ++round, current = false) {
    if (!current) {
      scan = Scan(integrand, evenly);
      evaluations += kPoints;
      best = std::max(best, scan.best);
    }
    const double threshold = scan.best - depth - 8 * kEpsilon * std::abs(scan.best);
    std::size_t first = kPoints - 1;
    std::size_t last = kPoints - 1;
    if (scan.best > -kInf) {
      for (first = 0; !(scan.log_height[first] >= threshold);) ++first;
      while (!(scan.log_height[last] >= threshold)) --last;
    }
    const double new_lower = first > 0 ? scan.v[first - 1] : lower;
    const double new_upper = std::min(last + 1 < kPoints ? scan.v[last + 1] : upper, farthest());
    if (!(new_upper - new_lower > 64 * kEpsilon * std::abs(new_upper))) break;
    const bool resolved = new_upper - new_lower > 0.25 * (upper - lower);
    lower = new_lower;
    upper = new_upper;
    if (resolved) break;
  }
  return {lower, upper, best};
}

}  // namespace pfail::PFAIL_ISA
