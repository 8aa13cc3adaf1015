#include "runtime/isa.hpp"

#include <algorithm>
#include <cstdlib>

#include "pfail/batch.hpp"

namespace pfail {
namespace {

Isa choose_isa() {
  const std::vector<std::string> names = available_instruction_sets();
  const char* forced = std::getenv("PFAIL_ISA");
  if (forced == nullptr || *forced == '\0') return static_cast<Isa>(names.size() - 1);
  const auto found = std::ranges::find(names, forced);
  if (found != names.end()) return static_cast<Isa>(found - names.begin());
  std::string message = std::string("PFAIL_ISA is '") + forced + "', but this machine can run:";
  for (const std::string& name : names) message += " " + name;
  throw std::invalid_argument(message);
}

}  // namespace

std::vector<std::string> available_instruction_sets() {
  std::vector<std::string> names{"baseline"};
#ifdef PFAIL_X86_KERNELS
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    names.emplace_back("avx2");
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512cd")) {
      names.emplace_back("avx512");
    }
  }
#endif
  return names;
}

Isa active_isa() {
  static const Isa isa = choose_isa();
  return isa;
}

std::string instruction_set() {
  return available_instruction_sets()[static_cast<std::size_t>(active_isa())];
}

}  // namespace pfail
