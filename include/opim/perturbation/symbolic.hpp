#pragma once

// The paper's method with its working shown: the correction equation, and the iterate in terms of its constants.

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "opim/basis/multinomial.hpp"
#include "opim/perturbation/pia.hpp"

namespace opim {
namespace detail {

/// left = right, where each side is a sum of the listed terms.
struct listed_equation {
    std::vector<node_id> left;
    std::vector<node_id> right;
};

struct correction_state {
    graph nodes;
    std::vector<listed_equation> equations;
    std::vector<std::string> warnings;
    std::string method;
};

/// A number times powers of the symbols. `fraction` is its exact text, if it has one.
struct symbolic_monomial {
    wide value;
    std::string fraction;
    std::vector<unsigned> exponents;
};

struct symbolic_term {
    std::vector<symbolic_monomial> coefficient;
    shape form;
};

struct symbolic_state {
    ode_system system;
    int digits = 0;
    long bits = 0;
    frame<complex_wide> domain{};
    /// The symbols are the constants C0, C1, …, and then these parameters or pi.
    std::size_t constants = 0;
    std::vector<node_id> parameters{};
    std::vector<std::vector<symbolic_term>> unknowns{};
    std::vector<std::string> warnings{};
    std::string method{};
};

correction_state derive_correction(const ode_system& system, const pia_options& options);
std::shared_ptr<const symbolic_state> derive_iterate(const ode_system& system, const pia_options& options, int digits);
shared_state substitute_constants(const symbolic_state& iterate, const std::vector<constant_value>& constants);

}  // namespace detail

/// The linear equations that each iteration solves, in which c is the correction and the unknowns are the iterate.
class correction_equations {
public:
    explicit correction_equations(detail::correction_state state) : state_(std::move(state)) {}
    [[nodiscard]] std::vector<std::string> warnings() const { return state_.warnings; }
    /// The plan, in words.
    [[nodiscard]] std::string method() const { return state_.method; }

private:
    friend struct detail::access;
    detail::kept<detail::correction_state> state_;
};

inline correction_equations correction_equation(const problem& p, const pia_options& options = {}) {
    return correction_equations(detail::derive_correction(contents(p), options));
}

/// An iterate whose coefficients are polynomials in C0, C1, … and in the parameters that could stay symbols.
class symbolic_formula {
public:
    explicit symbolic_formula(std::shared_ptr<const detail::symbolic_state> state) : state_(std::move(state)) {}

    /// The formula at these constants, with the parameters at the problem's values.
    template <result_number Number = real, constant_range Values = std::initializer_list<constant_value>>
    [[nodiscard]] solution<Number> at(const Values& constants) const {
        return solution<Number>(detail::substitute_constants(*state_, given(constants).values));
    }

    [[nodiscard]] std::vector<std::string> warnings() const { return state_->warnings; }
    /// The plan, in words.
    [[nodiscard]] std::string method() const { return state_->method; }

private:
    friend struct detail::access;
    detail::kept<std::shared_ptr<const detail::symbolic_state>> state_;
};

inline symbolic_formula symbolic_iterate(const problem& p, const pia_options& options = {}) {
    return symbolic_formula(detail::derive_iterate(contents(p), options, detail::checked_digits<real>(options.digits)));
}

}  // namespace opim
