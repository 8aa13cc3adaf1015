// Adaptive Gauss–Kronrod integration of φ(v) G(v).
#pragma once

#include <vector>

#include "quadrature/panel.hpp"

namespace pfail::PFAIL_ISA {

// Starts with the window as one panel. Then, while the error is too large, it splits the worst
// panel or covers more of the line, whichever has the larger error. Its memory serves all problems.
class Integrator {
 public:
  Integral integrate(Integrand& integrand, const Domain& domain, const Window& window, double rtol);

 private:
  struct Panel {
    double lower;
    double upper;
    bool crowded;
    double value;
    double error;
    double roughness;
    double inner_error;
    std::optional<Knee> knee = std::nullopt;
  };

  struct Totals {
    double value;
    double error;       // that more panels can reduce
    double noise;       // from rounding in G; independent between panels
    double inherited;   // from the errors of G
    std::size_t worst;  // index of the panel to split
    double worst_error;
  };

  void cover(double lower, double upper, bool bell);
  void split(std::size_t index);
  Samples::Sums add(const rules::Rule& rule, double start, double end);
  void rescale(double log_scale);
  [[nodiscard]] bool is_singular(double v) const;
  [[nodiscard]] Totals totals() const;
  [[nodiscard]] double rest_below() const;
  [[nodiscard]] double rest_above() const;

  std::vector<Panel> panels_;
  Integrand* integrand_ = nullptr;
  const Domain* domain_ = nullptr;
  double log_scale_ = 0;
  double rounding_ = 0;
  std::int64_t evaluations_ = 0;
  // The stretch that the panels cover, and the integrand's height at its ends.
  double lower_ = 0;
  double upper_ = 0;
  double at_lower_ = 0;
  double at_upper_ = 0;
  double g_exponent_ = 0;  // G at the lower end, as a Scaled
  double g_factor_ = 0;
};

}  // namespace pfail::PFAIL_ISA
