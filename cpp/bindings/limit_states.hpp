#pragma once

#include "convert.hpp"

namespace pfail::bindings {

void bind_limit_states(py::module_& module);

}  // namespace pfail::bindings
