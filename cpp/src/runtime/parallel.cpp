#include "runtime/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace pfail {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::microseconds kWorthThreads{150};
constexpr std::chrono::milliseconds kPollInterval{50};

}  // namespace

class Team {
 public:
  Team(std::size_t count, std::size_t grain, const Execution& execution,
       const std::function<void(Job&)>& worker)
      : count_(count), grain_(grain), execution_(execution), worker_(worker) {}

  void run() {
    work(true);
    if (!threads_.empty()) await_threads();
    if (failure_) std::rethrow_exception(failure_);
  }

  void await_threads() {
    std::unique_lock lock(mutex_);
    while (!done_.wait_for(lock, kPollInterval, [&] { return finished_ == threads_.size(); })) {
      lock.unlock();
      guarded([&] { lead(); });
      lock.lock();
    }
    lock.unlock();
    for (std::thread& thread : threads_) thread.join();
  }

  Range claim() {
    const std::size_t first = std::min(next_.fetch_add(grain_), count_);
    return {first, std::min(grain_, count_ - first)};
  }

  // The calling thread's duties: starting the others, and asking about interrupts.
  void lead() {
    const Clock::time_point now = Clock::now();
    if (!started_ && now - last_poll_ > kWorthThreads) start_threads();
    if (stopping_ || now - last_poll_ < kPollInterval) return;
    last_poll_ = now;
    if (execution_.interrupted && execution_.interrupted()) throw Interrupted();
  }

  [[nodiscard]] bool stopping() const { return stopping_; }

 private:
  void start_threads() {
    started_ = true;
    const std::size_t unclaimed = (count_ - std::min(next_.load(), count_) + grain_ - 1) / grain_;
    const std::size_t wanted = std::min<std::size_t>(execution_.threads, unclaimed + 1);
    try {
      while (threads_.size() + 1 < wanted) threads_.emplace_back([this] { work(false); });
    } catch (const std::system_error&) {
      return;  // the threads we have will do the work
    }
  }

  void work(bool leads) {
    guarded([&] {
      Job job(*this, leads);
      worker_(job);
    });
    if (leads) return;
    const std::scoped_lock lock(mutex_);
    ++finished_;
    done_.notify_one();
  }

  template <class Action>
  void guarded(const Action& action) {
    try {
      action();
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      if (!failure_) failure_ = std::current_exception();
      stopping_ = true;
    }
  }

  std::size_t count_;
  std::size_t grain_;
  const Execution& execution_;
  const std::function<void(Job&)>& worker_;
  std::atomic<std::size_t> next_{0};
  std::atomic<bool> stopping_{false};
  Clock::time_point last_poll_ = Clock::now();
  bool started_ = false;
  std::vector<std::thread> threads_;
  std::mutex mutex_;
  std::condition_variable done_;
  std::size_t finished_ = 0;
  std::exception_ptr failure_;
};

std::optional<Range> Job::next(std::size_t width) {
  if (claimed_.count == 0) claimed_ = team_.claim();
  if (claimed_.count == 0) return std::nullopt;
  poll();
  const Range range{claimed_.first, std::min(width, claimed_.count)};
  claimed_ = {range.first + range.count, claimed_.count - range.count};
  return range;
}

void Job::poll() {
  if (leads_) team_.lead();
  if (team_.stopping()) throw Interrupted();
}

void run_parallel(std::size_t count, std::size_t grain, const Execution& execution,
                  const std::function<void(Job&)>& worker) {
  if (count > 0) Team(count, grain, execution, worker).run();
}

}  // namespace pfail
