#include <algorithm>

#include "pfail/batch.hpp"

namespace pfail {

Operand::Operand(const double* data, const std::vector<Axis>& axes) : data_(data) {
  // Merging axes that follow on in memory keeps the runs in read() long.
  for (const Axis& axis : axes) {
    if (axis.extent == 1) continue;
    const auto span = static_cast<std::ptrdiff_t>(axis.extent) * axis.stride;
    if (!axes_.empty() && axes_.back().stride == span) {
      axes_.back() = {axes_.back().extent * axis.extent, axis.stride};
    } else {
      axes_.push_back(axis);
    }
  }
  if (axes_.empty()) constant_ = *data;
}

void Operand::read(std::size_t first, std::span<double> out) const {
  if (axes_.empty()) {
    std::ranges::fill(out, constant_);
    return;
  }
  const Axis& inner = axes_.back();
  while (!out.empty()) {
    const double* source = data_;
    std::size_t rest = first;
    for (std::size_t k = axes_.size(); k-- > 0;) {
      const Axis& axis = axes_[k];
      source += static_cast<std::ptrdiff_t>(rest % axis.extent) * axis.stride;
      rest /= axis.extent;
    }
    const std::size_t run = std::min(out.size(), inner.extent - first % inner.extent);
    for (std::size_t i = 0; i < run; ++i) {
      out[i] = source[static_cast<std::ptrdiff_t>(i) * inner.stride];
    }
    out = out.subspan(run);
    first += run;
  }
}

void Operand::require_size(std::size_t count) const {
  std::size_t size = 1;
  for (const Axis& axis : axes_) size *= axis.extent;
  if (size != 1 && size != count) {
    throw std::invalid_argument("an input has " + std::to_string(size) + " values for " +
                                std::to_string(count) + " problems");
  }
}

}  // namespace pfail
