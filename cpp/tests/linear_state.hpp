// g = R - S for two normal variables, with β = 2.
#pragma once

#include "pfail/limit_state.hpp"

inline pfail::LimitState linear_state() {
  using pfail::Operation;
  pfail::LimitState state;
  state.program = {{Operation::input, {0}}, {Operation::input, {1}}, {Operation::subtract, {0, 1}}};
  state.variables = {{{"normal", {3.0, 0.6}}}, {{"normal", {1.0, 0.8}}}};
  return state;
}
