// Finding where φ(v) G(v) is greatest. A poor answer costs the integrator time, not accuracy.
#pragma once

#include "quadrature/integrand.hpp"

namespace pfail::PFAIL_ISA {

// Fits parabolas to the log height, for a different problem in each lane.
class PeakFit {
 public:
  static constexpr int kPointsPerStep = 3;

  // The limits are those of the domain. `alone` says that all lanes hold the same problem.
  PeakFit(const Vec& lower, const Vec& upper, bool alone);

  // Moves the active lanes to the top of a parabola through three points.
  void step(Integrand& integrand, const Mask& active);

  // Lanes whose last step gained little.
  [[nodiscard]] const Mask& settled() const { return settled_; }
  [[nodiscard]] const Vec& centre() const { return centre_; }
  [[nodiscard]] const Vec& log_height() const { return log_height_; }
  // The standard deviation of the bell curve that fits: 1 for a constant G, less for a steep one.
  [[nodiscard]] const Vec& width() const { return width_; }
  // How far the log height is from curving about as much as that of φ; zero where it does.
  [[nodiscard]] const Vec& flatness() const { return flatness_; }

 private:
  // The log heights at centre - h, centre and centre + h.
  [[nodiscard]] std::array<Vec, kPointsPerStep> probe(Integrand& integrand, const Vec& h) const;

  bool alone_;
  Vec lower_;
  Vec upper_;
  Vec centre_;
  Vec width_ = 1.0;
  Vec flatness_ = 0.0;
  Vec log_height_ = -kInf;
  Mask settled_{false};
};

// For one problem, in every lane of the integrand: scans the whole domain, then closes in on the
// highest point until the window holds just what is within exp(-depth) of it.
Window scan_for_peak(Integrand& integrand, const Domain& domain, double depth,
                     std::int64_t& evaluations);

}  // namespace pfail::PFAIL_ISA
