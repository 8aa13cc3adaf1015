// Runs a program on vectors, and differentiates it in reverse mode.
#pragma once

#include <vector>

#include "math/vec.hpp"
#include "pfail/program.hpp"

namespace pfail::PFAIL_ISA {

// One thread's memory for a program.
class Machine {
 public:
  // Derivatives are taken in the first `varying` inputs. Throws std::invalid_argument unless the
  // program is well formed.
  Machine(const Program& program, std::size_t inputs, std::size_t varying);

  Vec& input(std::size_t index) { return values_[index]; }
  const Vec& run();
  // Returns the derivatives of what run() last computed, by input.
  std::span<const Vec> differentiate();

 private:
  // An instruction with its places turned into indices of values_.
  struct Step {
    Operation operation;
    std::array<std::size_t, 3> arguments;
    std::size_t result;
    int exponent;  // of a power, if it is a small whole number; else zero
  };

  [[nodiscard]] Vec value(const Step& step) const;
  [[nodiscard]] Vec partial(const Step& step, std::size_t side) const;

  std::vector<Step> steps_;
  std::vector<Vec> values_;
  std::vector<Vec> adjoints_;
  std::vector<bool> varies_;
  std::size_t result_ = 0;
};

}  // namespace pfail::PFAIL_ISA
