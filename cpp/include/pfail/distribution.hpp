// Functions of a distribution, over a batch.
#pragma once

#include <cstdint>
#include <span>

#include "pfail/batch.hpp"

namespace pfail {

enum class Function : std::uint8_t {
  log_pdf,
  log_cdf,
  log_sf,
  ppf,
  isf,
  from_normal,  // the quantile at Φ(x)
  to_normal,    // Φ⁻¹(cdf(x))
};

// Sets out[i] to the function of distribution i at x[i]. A NaN input gives NaN.
void evaluate(Function function, const Distribution& distribution, const Operand& x,
              std::span<double> out, const Execution& execution = {});

}  // namespace pfail
