#pragma once

// A formula in the parameters as code. C++ and Python fill a row of Chebyshev polynomials for each argument by their
// recurrence, and add up a table of terms.

#include <algorithm>
#include <string>
#include <vector>

#include "opim/output/identifiers.hpp"
#include "opim/output/parametric_text.hpp"

namespace opim::detail {

/// The unknowns that are shown, or `none` for a quantity.
inline std::vector<std::size_t> shown_unknowns(const parametric_state& f) {
    std::vector<std::size_t> all;
    for (const parametric_part& part : f.parts) {
        if (part.power == 0 && f.is_shown(part)) all.push_back(part.unknown);
    }
    return all;
}

class parametric_writer {
public:
    /// `names` are the identifiers of the function and of the variable and the parameters, which no local may hide.
    parametric_writer(const parametric_state& f, std::size_t unknown, notation style, std::string name,
                      std::vector<std::string> arguments)
        : f_(&f),
          unknown_(unknown),
          style_(std::move(style)),
          name_(std::move(name)),
          arguments_(std::move(arguments)) {
        style_.variable = arguments_[0];
        for (const parametric_part& part : f.parts) {
            if (part.unknown != unknown) continue;
            parts_.push_back(&part);
            first_axis_ = f.varies(part) ? 0 : 1;
            for (std::size_t axis = 0; axis < axes; ++axis) {
                length_ = std::max(length_, part.formula.denominators[axis].size());
                for (const tensor_term& t : part.formula.terms) length_ = std::max(length_, t.degrees[axis] + 1);
            }
        }
    }

    /// The names that a function uses inside.
    static std::vector<std::string> locals() {
        return {"chebyshev", "row", "degree", "entry", "total", "part", "number", "term"};
    }

    [[nodiscard]] std::string cpp(const std::string& type) const {
        const std::string rows = std::to_string(arguments_.size() - first_axis_);
        std::string text = "inline " + type + " " + name_ + "(" +
                           listed(", ", [&](std::size_t j) { return type + " " + arguments_[j]; }) +
                           ") {\n    using number = " + type + ";\n";
        text += listed("", [&](std::size_t j) {
            return "    if (!(" + inside(j, " && ") + "))\n        throw std::domain_error(\"" + outside_words(j) +
                   "\");\n" + "    if (" + arguments_[j] + " < " + style_.number(low(j)) + ") " + arguments_[j] +
                   " = " + style_.number(low(j)) + ";\n";
        });
        text += "    number chebyshev[" + rows + "][" + std::to_string(length_) + "] = {" +
                listed(",\n        ", [&](std::size_t j) { return "{1, " + coordinate_of(j) + "}"; }) + "};\n" +
                "    for (auto& row : chebyshev) {\n        for (int degree = 2; degree < " + std::to_string(length_) +
                "; ++degree) row[degree] = 2 * row[1] * row[degree - 1] - row[degree - 2];\n    }\n" +
                "    struct term {\n        number coefficient;\n        int degrees[" + rows +
                "];\n    };\n    number total = 0;\n";
        for (const parametric_part* part : parts_) {
            if (part->formula.terms.empty()) continue;
            text += "    {\n        static const term table[] = {\n            " + table(*part, "{", ", {", "}}") +
                    "};\n" +
                    "        number part = 0;\n        for (const term& entry : table)\n            part += "
                    "entry.coefficient * " +
                    listed(" * ",
                           [&](std::size_t j) {
                               return row(j) + "[entry.degrees[" + std::to_string(j - first_axis_) + "]]";
                           }) +
                    ";\n        total += " + scaled_part(*part) + ";\n    }\n";
        }
        return text + "    return total;\n}\n";
    }

    [[nodiscard]] std::string python() const {
        const bool in_mpmath = !style_.number_type.empty();
        std::string text = "@_elementwise\n" +
                           (in_mpmath ? "@mpmath.workdps(" + std::to_string(style_.digits) + ")\n" : "") + "def " +
                           name_ + "(" + listed(", ", [&](std::size_t j) { return arguments_[j]; }) + "):\n";
        text += listed("", [&](std::size_t j) {
            const std::string& a = arguments_[j];
            return "    " + a + " = " + (in_mpmath ? "mpmath.mpf(" : "float(") + a + ")\n    if not (" +
                   inside(j, " and ") + "):\n        raise ValueError(\"" + outside_words(j) + "\")\n    if " + a +
                   " < " + style_.number(low(j)) + ":\n        " + a + " = " + style_.number(low(j)) + "\n";
        });
        text += "    chebyshev = [" +
                listed(",\n                 ", [&](std::size_t j) { return "[1, " + coordinate_of(j) + "]"; }) +
                "]\n    for row in chebyshev:\n        while len(row) < " + std::to_string(length_) +
                ":\n            row.append(2 * row[1] * row[-1] - row[-2])\n    total = " + style_.number(wide{}) +
                "\n";
        for (const parametric_part* part : parts_) {
            if (part->formula.terms.empty()) continue;
            text +=
                "    part = 0\n    for entry in (\n            " + table(*part, "(", ", ", ")") +
                "):\n        part += entry[0] * " +
                listed(" * ",
                       [&](std::size_t j) { return row(j) + "[entry[" + std::to_string(j - first_axis_ + 1) + "]]"; }) +
                "\n    total += " + scaled_part(*part) + "\n";
        }
        return text + "    return total\n";
    }

    /// Outside the ranges it is Indeterminate.
    [[nodiscard]] std::string mathematica() const {
        std::vector<std::string> names;
        for (const std::string& argument : arguments_) names.push_back("s$" + argument);
        return name_ + "[" + listed(", ", [&](std::size_t j) { return arguments_[j] + "_"; }) + "] := With[{" +
               listed(", ", [&](std::size_t j) { return names[j] + " = " + coordinate_of(j); }) +
               "}, Piecewise[{{\n    " + flow(parametric_sums(style_, names)(*f_, unknown_), 100, "\n    ") +
               ",\n    " + listed(" && ", [&](std::size_t j) { return inside(j, " && "); }) + "}}, Indeterminate]]\n";
    }

private:
    template <std::invocable<std::size_t> Item>
    [[nodiscard]] std::string listed(const std::string& joint, Item item) const {
        std::string text;
        for (std::size_t j = first_axis_; j < arguments_.size(); ++j) text += (j == first_axis_ ? "" : joint) + item(j);
        return text;
    }

    [[nodiscard]] const wide& low(std::size_t axis) const {
        return axis == 0 ? f_->lower : f_->parameters[axis - 1].low;
    }
    [[nodiscard]] const wide& high(std::size_t axis) const {
        return axis == 0 ? f_->upper : f_->parameters[axis - 1].high;
    }
    [[nodiscard]] std::string row(std::size_t axis) const {
        return "chebyshev[" + std::to_string(axis - first_axis_) + "]";
    }

    [[nodiscard]] std::string coordinate_of(std::size_t axis) const {
        return coordinate_text(axis == 0 ? f_->variable : f_->parameters[axis - 1].map, arguments_[axis], style_);
    }

    [[nodiscard]] std::string outside_words(std::size_t axis) const {
        return name_ + ": " + arguments_[axis] + " is outside " + (axis == 0 ? "the domain" : "its range");
    }

    /// A computed end is off by a few rounding errors.
    [[nodiscard]] std::string inside(std::size_t axis, const std::string& conjunction) const {
        const bool is_bounded = is_finite(high(axis));
        const wide slack =
            std::max(abs(low(axis)), is_bounded ? abs(high(axis)) : wide(1)) * power(wide(10), wide(2 - style_.digits));
        const std::string above = arguments_[axis] + " >= " + style_.number(low(axis) - slack);
        return is_bounded ? above + conjunction + arguments_[axis] + " <= " + style_.number(high(axis) + slack) : above;
    }

    [[nodiscard]] std::string table(const parametric_part& part, const std::string& open, const std::string& middle,
                                    const std::string& close) const {
        std::vector<std::string> entries;
        for (const tensor_term& t : part.formula.terms) {
            entries.push_back(open + style_.number(t.coefficient) + middle +
                              listed(", ", [&](std::size_t j) { return std::to_string(t.degrees[j]); }) + close + ",");
        }
        return flow(entries, 100, "\n            ");
    }

    [[nodiscard]] std::string scaled_part(const parametric_part& part) const {
        std::string text = "part";
        for (std::size_t k = 0; k < part.power; ++k) text += " * " + arguments_[0];
        for (std::size_t axis = 1; axis < axes; ++axis) {
            const series<wide>& q = part.formula.denominators[axis];
            if (q.size() == 1) continue;
            std::vector<signed_product> terms;
            for (const wide& c : q) {
                terms.push_back(style_.coefficient(c));
                if (terms.size() > 1)
                    terms.back().factors.push_back(row(axis) + "[" + std::to_string(terms.size() - 1) + "]");
            }
            text += " / (" + flow(style_.signed_terms(terms), 100, "\n            ") + ")";
        }
        return text;
    }

    const parametric_state* f_;
    std::size_t unknown_;
    notation style_;
    std::string name_;
    std::vector<std::string> arguments_;
    std::vector<const parametric_part*> parts_;
    std::size_t first_axis_ = 1;
    /// Of the rows of polynomials.
    std::size_t length_ = 2;
};

}  // namespace opim::detail
