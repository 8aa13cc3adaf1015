// The public entry points: each hands over to the kernel for this processor.
#include "pfail/distribution.hpp"
#include "pfail/limit_state.hpp"
#include "pfail/probability.hpp"
#include "runtime/isa.hpp"

namespace pfail {

PFAIL_DECLARE_KERNEL(evaluate)
PFAIL_DECLARE_KERNEL(failure_probability)
PFAIL_DECLARE_KERNEL(negative_sum)
PFAIL_DECLARE_KERNEL(margins)
PFAIL_DECLARE_KERNEL(design_points)
PFAIL_DECLARE_KERNEL(count_failures)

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

void margins(const LimitState& state, std::span<const Operand> u, std::span<double> values,
             std::span<double> gradients, const Execution& execution) {
  PFAIL_KERNEL(margins)(state, u, values, gradients, execution);
}

void design_points(const LimitState& state, std::span<const Operand> start,
                   const SearchOptions& options, const DesignPoints& out,
                   const Execution& execution) {
  PFAIL_KERNEL(design_points)(state, start, options, out, execution);
}

SampleCounts count_failures(const LimitState& state, std::uint64_t key, std::uint64_t first,
                            std::size_t count, const Execution& execution) {
  return PFAIL_KERNEL(count_failures)(state, key, first, count, execution);
}

}  // namespace pfail
