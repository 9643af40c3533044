#pragma once

#include <utility>

#include "opim/number/linkage.hpp"
#include "opim/problem/caveats.hpp"
#include "opim/problem/validate.hpp"

namespace opim::detail {

OPIM_ENTRY ode_system validate_at_run_time(statement&& written) {
    return mentioning_slips(written.nodes.slips, [&] { return validate(std::move(written)); });
}

}  // namespace opim::detail
