// Limit states in standard normal space: values, design points and crude sampling.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "pfail/batch.hpp"
#include "pfail/program.hpp"

namespace pfail {

// G(u) = program(x, constants), with x[i] the quantile of variables[i] at Φ(z[i]), and z = L·u.
struct LimitState {
  struct Entry {
    std::size_t row;
    std::size_t column;
    Operand value;
  };

  Program program;  // its inputs are the variables, then the constants
  std::vector<Distribution> variables;
  std::vector<Operand> constants;
  std::vector<Entry> factor;  // the entries of L other than zero; none for the identity
  std::size_t count = 1;      // how many problems; a single one serves a batch of any size
};

// Sets values[i] to G of problem i at the point (u[0][i], u[1][i], ...). Unless it is empty,
// `gradients` receives the exact gradients, one after another.
void margins(const LimitState& state, std::span<const Operand> u, std::span<double> values,
             std::span<double> gradients, const Execution& execution = {});

enum class SearchStatus : std::uint8_t {
  ok,
  missing_input,
  undefined,  // G or its gradient is not finite at the start
  flat,       // the gradient is zero at the start
  stalled,
  iteration_limit,
  no_crossing,  // G reaches zero but keeps its sign
  far_side,     // G changes sign once more on the way to the origin
};

struct SearchOptions {
  double tolerance = 1e-8;  // on the distance to the design point, relative to max(1, |u|)
  std::size_t max_iterations = 100;
};

// Where results go: arrays of the caller's, with `count` numbers or points.
struct DesignPoints {
  std::size_t count;
  double* beta;   // NaN unless the status is ok
  double* u;      // where the search ended
  double* alpha;  // the unit gradient there; a design point is -alpha·beta
  SearchStatus* status;
  std::int64_t* evaluations;
};

// FORM: searches from `start` for a point of G = 0 that is locally nearest to the origin.
void design_points(const LimitState& state, std::span<const Operand> start,
                   const SearchOptions& options, const DesignPoints& out,
                   const Execution& execution = {});

struct SampleCounts {
  std::uint64_t failed = 0;
  std::uint64_t undefined = 0;  // G is NaN
};

// Crude sampling of a single problem. A sample depends only on the key and on its own number,
// which runs from `first`.
SampleCounts count_failures(const LimitState& state, std::uint64_t key, std::uint64_t first,
                            std::size_t count, const Execution& execution = {});

}  // namespace pfail
