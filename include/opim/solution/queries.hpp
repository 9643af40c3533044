#pragma once

// The questions that a solution answers, in the working number type. They are defined in queries_impl.hpp.

#include <memory>
#include <string>
#include <vector>

#include "opim/expression/rewrite.hpp"
#include "opim/solution/state.hpp"

namespace opim::detail {

class curve;
using shared_curve = std::shared_ptr<const curve>;

/// The index of the unknown that `e` names; with no `e`, of the only one.
std::size_t chosen_unknown(const solution_state& s, const owned_term* e);

shared_curve bind_unknown(const shared_state& s, std::size_t unknown);
shared_curve bind_expression(const shared_state& s, const owned_term& e);
/// The residual of the written equation with this index.
shared_curve bind_residual(const shared_state& s, std::size_t index);

shared_state source_of(const curve& f);
wide curve_value(const curve& f, const owned_term& point);
std::vector<wide> curve_roots(const curve& f);

wide number_value(const shared_state& s, const owned_term& e);
wide largest_residual(const shared_state& s, const owned_term& point);
wide squared_residual_integral(const shared_state& s);
/// `rounding` is the relative precision, in bits, of the type in which values are read.
wide error_estimate_of(const shared_state& s, long rounding);
std::vector<std::string> warnings_of(const shared_state& s);
std::size_t count_terms(const solution_state& s);
wide power_coefficient(const shared_state& s, std::size_t unknown, std::size_t degree);

}  // namespace opim::detail
