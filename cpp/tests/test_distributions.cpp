#include <array>

#include "check.hpp"
#include "pfail/distribution.hpp"
#include "samples.hpp"

namespace {

using pfail::Function;

std::vector<double> at(Function function, const pfail::Distribution& distribution,
                       const std::vector<double>& x) {
  std::vector<double> out(x.size());
  pfail::evaluate(function, distribution, x, out);
  return out;
}

std::vector<double> grid(double lower, double upper, int count) {
  std::vector<double> x;
  x.reserve(count);
  for (int i = 0; i < count; ++i) x.push_back(lower + (upper - lower) * i / (count - 1));
  return x;
}

void agrees_with_the_standard_library() {
  const std::vector<double> u = grid(-37, 0, 1001);
  const auto normal = at(Function::log_cdf, {{"normal", {0.0, 1.0}}}, u);
  const std::vector<double> z = grid(-700, 700, 1001);
  const auto gumbel = at(Function::log_cdf, {{"gumbel", {0.0, 1.0}}}, z);
  const std::vector<double> x = grid(1e-3, 50, 1001);
  const auto gamma = at(Function::log_sf, {{"gamma", {0.0, 1.0, 0.5}}}, x);
  const auto cauchy = at(Function::log_sf, {{"student_t", {0.0, 1.0, 1.0}}}, x);
  for (std::size_t i = 0; i < u.size(); ++i) {
    check_close(normal[i], std::log(normal_cdf(u[i])), 2e-15);
    check_close(gumbel[i], -std::exp(-z[i]), 1e-15);
    check_close(gamma[i], std::log(std::erfc(std::sqrt(x[i]))), 1e-13);
    check_close(cauchy[i], std::log(std::atan(1 / x[i]) / std::acos(-1.0)), 1e-13);
  }
}

void quantiles_invert_the_tails() {
  const std::vector<double> u = grid(-4.1, 4, 83);
  for (const auto& distribution : samples()) {
    const auto back =
        at(Function::to_normal, distribution, at(Function::from_normal, distribution, u));
    for (std::size_t i = 0; i < u.size(); ++i) check(std::abs(back[i] - u[i]) < 1e-9);
  }
}

void extreme_arguments_give_ordered_tails() {
  const std::vector<double> x{-kInf, -1e308, -1e-320, 0, 5e-324, 1e-200, 1, 1e200, 1e308, kInf};
  for (const auto& distribution : samples()) {
    const auto log_cdf = at(Function::log_cdf, distribution, x);
    check(log_cdf.front() == -kInf && log_cdf.back() == 0);
    for (std::size_t i = 1; i < x.size(); ++i) check(log_cdf[i] >= log_cdf[i - 1]);
    for (const double density : at(Function::log_pdf, distribution, x)) check(!std::isnan(density));
    check(std::isnan(at(Function::log_sf, distribution, {kNaN})[0]));
  }
}

void strided_operands_are_read_in_order() {
  const std::array<double, 6> values{0, 1, 2, 3, 4, 5};
  std::array<double, 6> out{};
  const pfail::Operand transposed(&values[2], {{3, -1}, {2, 3}});
  pfail::evaluate(Function::from_normal, {{"constant", {transposed}}}, 0.0, out);
  check(out == std::array<double, 6>{2, 5, 1, 4, 0, 3});
}

void bad_distributions_are_refused() {
  const std::vector<double> two{1, 2};
  const std::vector<pfail::Distribution> malformed{
      {}, {{"norm", {0.0, 1.0}}}, {{"normal", {0.0}}}, {{"normal", {two, 1.0}}}};
  for (const auto& distribution : malformed) {
    check(throws<std::invalid_argument>([&] { at(Function::log_cdf, distribution, {1, 2, 3}); }));
  }
  check(std::isnan(at(Function::log_cdf, {{"normal", {0.0, -1.0}}}, {1})[0]));
  check(std::isnan(at(Function::log_cdf, {{"uniform", {2.0, 0.0}}}, {1})[0]));
}

}  // namespace

int main() {
  return run({agrees_with_the_standard_library, quantiles_invert_the_tails,
              extreme_arguments_give_ordered_tails, strided_operands_are_read_in_order,
              bad_distributions_are_refused});
}
