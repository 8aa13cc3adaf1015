// SM50 steel against a Gumbel load, for four values of the uncertainty factor.
#include <cstdio>
#include <pfail/probability.hpp>
#include <vector>

int main() {
  const pfail::Distribution steel{{"lognormal", {0.0, 36.8, 0.0652}}};  // loc, scale, sigma_log
  const pfail::Distribution load{{"gumbel", {9.2, 1 / 0.6}}};           // loc, scale
  const std::vector<double> lam{1, 1.2, 1.4, 2};

  pfail::ProbabilityTable result(lam.size());
  pfail::failure_probability(steel, load, lam, 1e-10, result.view());
  for (std::size_t i = 0; i < lam.size(); ++i) {
    if (result.status[i] != pfail::Status::ok) return 1;
    std::printf("lam %.1f: Pf %.5e, beta %.4f\n", lam[i], result.pf[i], result.beta[i]);
  }
}
