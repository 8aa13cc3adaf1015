// A distribution of every kind, each with its mass around 1.
#pragma once

#include <vector>

#include "pfail/batch.hpp"

inline std::vector<pfail::Distribution> samples() {
  const pfail::Stage lognormal{"lognormal", {0.0, 1.0, 0.3}};
  return {
      {{"normal", {1.0, 0.2}}},
      {lognormal},
      {{"gumbel", {1.0, 0.2}}},
      {{"gumbel_min", {1.0, 0.2}}},
      {{"gev", {1.0, 0.2, 0.1}}},
      {{"frechet", {0.0, 1.0, 6.0}}},
      {{"weibull", {0.0, 1.0, 0.8}}},
      {{"reverse_weibull", {2.0, 1.0, 4.0}}},
      {{"exponential", {0.0, 1.0}}},
      {{"generalized_pareto", {0.5, 0.5, -0.2}}},
      {{"gamma", {0.0, 0.02, 50.0}}},
      {{"gamma", {0.0, 20.0, 0.05}}},
      {{"uniform", {0.0, 2.0}}},
      {{"beta", {0.0, 3.0, 2.5, 4.0}}},
      {{"student_t", {1.0, 0.2, 4.0}}},
      {{"normal", {1.0, 0.5}}, {"truncate", {0.0, 1.8}}},
      {lognormal, {"max_of", {50.0}}, {"affine", {-1.0, 3.0}}, {"min_of", {2.5}}},
  };
}
