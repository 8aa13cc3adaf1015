#include <array>

#include "check.hpp"
#include "linear_state.hpp"

namespace {

using pfail::Operation;

void a_function_has_its_exact_gradient() {
  pfail::LimitState state = linear_state();
  state.program.push_back({Operation::sin, {2}});
  const std::array<pfail::Operand, 2> u{1.0, -0.5};
  std::array<double, 1> value{};
  std::array<double, 2> gradient{};
  pfail::margins(state, u, value, gradient);
  check_close(value[0], std::sin(3.0), 1e-14);
  check_close(gradient[0], 0.6 * std::cos(3.0), 1e-14);
  check_close(gradient[1], -0.8 * std::cos(3.0), 1e-14);
}

void form_is_exact_for_a_linear_state() {
  const std::array<pfail::Operand, 2> start{0.0, 0.0};
  double beta = 0;
  std::array<double, 2> u{};
  std::array<double, 2> alpha{};
  auto status = pfail::SearchStatus::stalled;
  std::int64_t evaluations = 0;
  pfail::design_points(linear_state(), start, {},
                       {1, &beta, u.data(), alpha.data(), &status, &evaluations});
  check(status == pfail::SearchStatus::ok);
  check_close(beta, 2, 1e-12);
  check_close(alpha[1], -0.8, 1e-12);
}

void sampling_finds_the_probability() {
  constexpr std::size_t kSamples = 400'003;
  const pfail::SampleCounts counts = pfail::count_failures(linear_state(), 7, 0, kSamples);
  check_close(static_cast<double>(counts.failed) / kSamples, normal_cdf(-2), 0.04);  // 4 σ
}

void a_program_that_looks_ahead_is_refused() {
  pfail::LimitState state = linear_state();
  state.program.push_back({Operation::exp, {9}});
  check(throws<std::invalid_argument>([&] { pfail::count_failures(state, 0, 0, 10); }));
}

}  // namespace

int main() {
  return run({a_function_has_its_exact_gradient, form_is_exact_for_a_linear_state,
              sampling_finds_the_probability, a_program_that_looks_ahead_is_refused});
}
