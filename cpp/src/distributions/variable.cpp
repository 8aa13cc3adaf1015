#include "distributions/variable.hpp"

#include <algorithm>

#include "distributions/registry.hpp"

namespace pfail::PFAIL_ISA {

Vec load(const Operand& operand, Range range) {
  Vec values;
  operand.read(range.first, values.lanes().first(range.count));
  std::ranges::fill(values.lanes().subspan(range.count), double{values[range.count - 1]});
  return values;
}

void store(const Vec& values, Range range, double* out) {
  std::ranges::copy(values.lanes().first(range.count), out + range.first);
}

Variable::Variable(const Distribution& distribution, std::size_t count)
    : distribution_(&distribution) {
  if (distribution.empty()) throw std::invalid_argument("a distribution needs a family");
  for (const Stage& stage : distribution) {
    laws_.push_back(make_law(stage.kind, laws_.empty() ? nullptr : laws_.back().get()));
    const std::size_t expected = laws_.back()->parameters().size();
    if (stage.parameters.size() != expected) {
      throw std::invalid_argument(stage.kind + " takes " + std::to_string(expected) +
                                  " parameters");
    }
    for (const Operand& parameter : stage.parameters) parameter.require_size(count);
  }
}

Mask Variable::load(Range range) {
  Mask missing(false);
  for (std::size_t s = 0; s < laws_.size(); ++s) {
    const std::span<Vec> parameters = laws_[s]->parameters();
    for (std::size_t p = 0; p < parameters.size(); ++p) {
      parameters[p] = PFAIL_ISA::load((*distribution_)[s].parameters[p], range);
      // C++ callers have no other check, and an impossible value must not give a plausible result.
      missing =
          missing | (laws_[s]->must_be_positive(p) ? !(parameters[p] > 0.0) : isnan(parameters[p]));
    }
    laws_[s]->prepare();
  }
  const Support ends = law().support();
  return missing | (ends.lower > ends.upper);
}

void Variable::copy_lane(const Variable& source, std::size_t lane) {
  for (std::size_t s = 0; s < laws_.size(); ++s) laws_[s]->copy_lane(*source.laws_[s], lane);
}

}  // namespace pfail::PFAIL_ISA
