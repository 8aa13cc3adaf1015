// The public entry points: each hands over to the kernel for this processor.
#include "pfail/distribution.hpp"
#include "pfail/probability.hpp"
#include "runtime/isa.hpp"

namespace pfail {

PFAIL_DECLARE_KERNEL(evaluate)
PFAIL_DECLARE_KERNEL(failure_probability)
PFAIL_DECLARE_KERNEL(negative_sum)

void evaluate(Function function, const Distribution& distribution, const Operand& x,
              std::span<double> out, const Execution& execution) {
  PFAIL_KERNEL(evaluate)(function, distribution, x, out, execution);
}

void failure_probability(const Distribution& resistance, const Distribution& load,
                         const Operand& lam, double rtol, const Probabilities& out,
                         const Execution& execution) {
  PFAIL_KERNEL(failure_probability)(resistance, load, lam, rtol, out, execution);
}

void negative_sum(std::span<const Distribution> terms, double rtol, const Probabilities& out,
                  const Execution& execution) {
  PFAIL_KERNEL(negative_sum)(terms, rtol, out, execution);
}

}  // namespace pfail
