// Sharing a batch among threads.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>

#include "pfail/batch.hpp"

namespace pfail {

struct Range {
  std::size_t first;
  std::size_t count;
};

class Team;

// One thread's access to the work.
class Job {
 public:
  Job(Team& team, bool leads) : team_(team), leads_(leads) {}

  // The next problems to solve, at most `width` of them; nothing once all are handed out.
  std::optional<Range> next(std::size_t width);
  // Throws if the call is to stop. next() polls; call it too within work that can take long.
  void poll();

 private:
  Team& team_;
  bool leads_;
  Range claimed_{0, 0};
};

// Runs `worker` once on each thread, the caller's included, until `count` problems are done; a
// thread claims `grain` at a time. Threads start only once the call has shown itself long enough,
// and none outlives it, which is what makes fork safe. The first exception reaches the caller.
void run_parallel(std::size_t count, std::size_t grain, const Execution& execution,
                  const std::function<void(Job&)>& worker);

}  // namespace pfail
