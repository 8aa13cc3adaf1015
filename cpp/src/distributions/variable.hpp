// A batch's distribution, loaded into lanes.
#pragma once

#include "distributions/law.hpp"
#include "pfail/batch.hpp"
#include "runtime/parallel.hpp"

namespace pfail::PFAIL_ISA {

// The values of up to kLanes problems; spare lanes repeat the last.
Vec load(const Operand& operand, Range range);
// Writes the first range.count lanes to out[range.first...].
void store(const Vec& values, Range range, double* out);

// One thread's chain of laws for a distribution. Only the constructor allocates.
class Variable {
 public:
  // Throws std::invalid_argument unless the distribution is well formed for `count` problems.
  Variable(const Distribution& distribution, std::size_t count);

  // Puts a problem in each lane, and returns the lanes with a missing or impossible parameter.
  Mask load(Range range);
  // Puts in every lane the problem that `source`, of the same distribution, has in one.
  void copy_lane(const Variable& source, std::size_t lane);

  [[nodiscard]] const Law& law() const { return *laws_.back(); }

 private:
  const Distribution* distribution_;
  std::vector<std::unique_ptr<Law>> laws_;
};

}  // namespace pfail::PFAIL_ISA
