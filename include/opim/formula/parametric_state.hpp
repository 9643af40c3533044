#pragma once

// What a formula in the parameters holds: sums of products of Chebyshev polynomials, one for the variable and one for
// each parameter, over a polynomial in each parameter.

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "opim/formula/coordinate.hpp"
#include "opim/solution/state.hpp"

namespace opim::detail {

/// Axis 0 is the variable, and the others are the parameters.
inline constexpr std::size_t axes = 4;
using multi_index = std::array<std::size_t, axes>;

struct tensor_term {
    wide coefficient;
    multi_index degrees;
};

struct tensor_formula {
    std::vector<tensor_term> terms{};
    /// Each starts with 1, and has no zero in [−1, 1].
    std::array<series<wide>, axes> denominators{{{1}, {1}, {1}, {1}}};

    [[nodiscard]] std::size_t coefficients() const {
        std::size_t count = terms.size();
        for (const series<wide>& q : denominators) count += q.size() - 1;
        return count;
    }

    /// The series in the variable, where the parameters have these coordinates.
    [[nodiscard]] series<wide> at(const std::vector<wide>& s) const {
        std::array<series<wide>, axes> values;
        wide divisor = 1;
        for (std::size_t j = 0; j < s.size(); ++j) divisor *= value_of(denominators[j + 1], s[j]);
        series<wide> sum(1);
        for (const tensor_term& t : terms) {
            wide product = t.coefficient / divisor;
            for (std::size_t j = 0; j < s.size(); ++j) {
                series<wide>& known = values[j];
                while (known.size() <= t.degrees[j + 1]) {
                    const std::size_t k = known.size();
                    known.push_back(k == 0 ? wide(1) : k == 1 ? s[j] : 2 * s[j] * known[k - 1] - known[k - 2]);
                }
                product *= known[t.degrees[j + 1]];
            }
            sum.resize(std::max(sum.size(), t.degrees[0] + 1));
            sum[t.degrees[0]] += product;
        }
        spend(terms.size() * (2 + s.size()));
        return sum;
    }
};

/// An unknown is the sum of its parts, each times a power of the variable.
struct parametric_part {
    /// `none` for a quantity.
    std::size_t unknown;
    std::size_t power = 0;
    tensor_formula formula{};
};

struct parameter_axis {
    std::string name;
    wide low;
    wide high;
    coordinate map{};
};

struct parametric_state {
    ode_system system;
    std::vector<parameter_axis> parameters{};
    /// For a quantity, how it was written; otherwise the variable's coordinate.
    std::optional<owned_term> quantity{};
    coordinate variable{};
    wide lower{};
    wide upper{};
    std::vector<parametric_part> parts{};

    wide tolerance{};
    wide error{};
    /// log₂ of the largest value.
    double size = -infinity;
    /// Those of the results, and those that show every number of the formula whole.
    int digits = 0;
    int shown_digits = 0;
    long bits = 0;
    std::string method{};
    std::vector<std::string> warnings{};

    [[nodiscard]] bool is_shown(const parametric_part& part) const {
        return part.unknown == none || !system.unknowns[part.unknown].hidden;
    }
    /// Whether it is a function of the variable.
    [[nodiscard]] bool varies(const parametric_part& part) const {
        return part.unknown != none && system.unknowns[part.unknown].start == none;
    }

    [[nodiscard]] std::vector<wide> coordinates_of(const std::vector<wide>& values) const {
        std::vector<wide> s;
        for (std::size_t j = 0; j < values.size(); ++j) s.push_back(parameters[j].map(values[j]));
        return s;
    }
};

using shared_parametric = std::shared_ptr<const parametric_state>;

}  // namespace opim::detail
