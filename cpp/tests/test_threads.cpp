#include <thread>

#include "check.hpp"
#include "linear_state.hpp"
#include "pfail/probability.hpp"

namespace {

std::vector<double> sweep(std::size_t count, const pfail::Execution& execution) {
  std::vector<double> lam(count);
  for (std::size_t i = 0; i < count; ++i) lam[i] = 1 + static_cast<double>(i % 997) / 500;
  pfail::ProbabilityTable table(count);
  pfail::failure_probability({{"lognormal", {0.0, 3.0, 0.1}}}, {{"gumbel", {1.0, 0.2}}}, lam, 1e-10,
                             table.view(), execution);
  return table.pf;
}

void the_thread_count_changes_nothing() {
  check(sweep(5001, {4, {}}) == sweep(5001, {1, {}}));
  check(pfail::count_failures(linear_state(), 1, 0, 500'000, {4, {}}).failed ==
        pfail::count_failures(linear_state(), 1, 0, 500'000, {1, {}}).failed);
}

void calls_may_overlap() {
  std::vector<double> other;
  std::thread second([&] { other = sweep(3000, {2, {}}); });
  const std::vector<double> own = sweep(3000, {2, {}});
  second.join();
  check(own == other);
}

void an_interrupt_stops_every_thread() {
  check(throws<pfail::Interrupted>([] { sweep(2'000'000, {3, [] { return true; }}); }));
}

}  // namespace

int main() {
  return run(
      {the_thread_count_changes_nothing, calls_may_overlap, an_interrupt_stops_every_thread});
}
