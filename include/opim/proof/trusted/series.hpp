#pragma once

// Taylor arithmetic in balls. Given balls around the Taylor coefficients of its inputs, a program encloses those of its
// outputs. If every value of order 0 is finite, each operation is analytic on all of the balls that it met.

#include <array>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "opim/expression/calculus.hpp"
#include "opim/expression/print.hpp"
#include "opim/proof/trusted/ball.hpp"

namespace opim::detail {

[[noreturn]] inline void reject_term(const graph& g, node_id id, const std::string& reason) {
    throw not_proved("prove cannot take " + describe(g, id) + ": " + reason);
}

using ball_function = void (*)(arb_ptr, arb_srcptr, long);

inline ball_function in_balls(const graph& g, node_id id) {
    static const std::map<std::string_view, ball_function> functions{
        {"exp", &arb_exp},   {"log", &arb_log},   {"sin", &arb_sin},   {"cos", &arb_cos},
        {"tan", &arb_tan},   {"sinh", &arb_sinh}, {"cosh", &arb_cosh}, {"tanh", &arb_tanh},
        {"asin", &arb_asin}, {"acos", &arb_acos}, {"atan", &arb_atan}, {"erf", &arb_hypgeom_erf}};
    const auto found = functions.find(function_table[g[id].label].name);
    if (found == functions.end()) reject_term(g, id, "that function has no enclosure");
    return found->second;
}

/// A literal lies between its two roundings.
inline ball literal_ball(const std::string& text) {
    std::array<wide, 2> ends{wide::from(&mpfr_set_si, 0L), wide::from(&mpfr_set_si, 0L)};
    mpfr_strtofr(ends[0].data(), text.c_str(), nullptr, 0, MPFR_RNDD);
    mpfr_strtofr(ends[1].data(), text.c_str(), nullptr, 0, MPFR_RNDU);
    return hull(ball(ends[0]), ball(ends[1]));
}

/// A finite ball around a constant of the graph.
inline ball constant_ball(const graph& g, node_id root) {
    std::map<node_id, ball> values;
    for (const node_id id : g.needed_by({root}, true)) {
        const node& n = g[id];
        const auto value = [&]() -> ball {
            if (n.kind == op::number) return ball(n.value.numerator()) / ball(n.value.denominator());
            if (n.kind == op::literal) return literal_ball(std::string(g.text(n.label)));
            if (n.kind == op::pi) return ball::from(&arb_const_pi);
            if (n.kind == op::parameter) return values[n.first];
            if (n.kind == op::add) return values[n.first] + values[n.second];
            if (n.kind == op::multiply) return values[n.first] * values[n.second];
            if (n.kind == op::power) return ball::from(&arb_pow, values[n.first].get(), values[n.second].get());
            if (n.kind == op::function) return ball::from(in_balls(g, id), values[n.first].get());
            reject_term(g, id, "it is no finite and analytic constant");
        };
        if (!(values[id] = value()).is_finite()) reject_term(g, id, "it cannot be shown to have a value");
    }
    return values[root];
}

/// The exponent of a power, if it is certainly a whole number.
inline std::optional<long> whole_exponent(term power) {
    if (!power.second().is_constant()) return std::nullopt;
    const ball exponent = constant_ball(*power.owner, power->second);
    if (arb_is_int(exponent.get()) == 0 || !(exponent.magnitude() < 1L << 62)) return std::nullopt;
    return arf_get_si(arb_midref(exponent.get()), ARF_RND_DOWN);
}

class series_program {
public:
    series_program() = default;

    /// The graph gains the derivatives of the functions.
    series_program(graph& g, const std::vector<node_id>& inputs, const std::vector<node_id>& roots) {
        for (const node_id id : inputs) places_[id] = emit({action::input, id});
        for (const node_id root : roots) outputs_.push_back(compile({&g, root}));
        // A slope adds steps, which may need slopes in turn.
        for (std::size_t i = 0; i < steps_.size(); ++i) {  // NOLINT(modernize-loop-convert)
            if (steps_[i].kind != action::function) continue;
            const std::size_t slope = compile(slope_of({&g, steps_[i].source}));
            steps_[i].second = slope;
        }
    }

    [[nodiscard]] std::size_t outputs() const { return outputs_.size(); }

private:
    friend class series_run;

    enum class action : std::uint8_t { input, constant, add, multiply, scale, reciprocal, function };

    struct step {
        action kind;
        node_id source;
        std::size_t first = 0;
        /// Of a function: its slope, which may come later, as only its lower orders are read.
        std::size_t second = 0;
        ball constant{};
        ball_function function = nullptr;
    };

    std::size_t emit(step s) {
        steps_.push_back(std::move(s));
        return steps_.size() - 1;
    }

    std::size_t compile(term e) {
        if (const auto known = places_.find(e.id); known != places_.end()) return known->second;
        const std::size_t place = translate(e);
        return places_[e.id] = place;
    }

    std::size_t translate(term e) {
        if (e.is_constant()) return emit({action::constant, e.id, 0, 0, constant_ball(*e.owner, e.id)});
        if (e->kind == op::add) return emit({action::add, e.id, compile(e.first()), compile(e.second())});
        if (e->kind == op::function)
            return emit({action::function, e.id, compile(e.first()), 0, {}, in_balls(*e.owner, e.id)});
        if (e->kind == op::power) return translate_power(e);
        if (e->kind != op::multiply) reject_term(*e.owner, e.id, "it covers analytic equations only");
        if (e.first().is_constant()) return emit({action::scale, e.id, compile(e.first()), compile(e.second())});
        if (e.second().is_constant()) return emit({action::scale, e.id, compile(e.second()), compile(e.first())});
        return emit({action::multiply, e.id, compile(e.first()), compile(e.second())});
    }

    std::size_t translate_power(term e) {
        const std::optional<long> exponent = whole_exponent(e);
        if (!exponent) {
            const term logarithm = apply("log", e.first());
            if (!logarithm.is_constant()) written_[compile(logarithm)] = e.id;
            return compile(apply("exp", e.second() * logarithm));
        }
        std::size_t square = compile(e.first());
        if (*exponent < 0) square = emit({action::reciprocal, e.id, square});
        std::size_t product = none;
        for (long rest = std::abs(*exponent); rest > 0; rest /= 2) {
            if (rest % 2 == 1) product = product == none ? square : emit({action::multiply, e.id, product, square});
            if (rest > 1) square = emit({action::multiply, e.id, square, square});
        }
        return product == none ? emit({action::constant, e.id, 0, 0, 1}) : product;
    }

    std::vector<step> steps_;
    std::vector<std::size_t> outputs_;
    std::map<node_id, std::size_t> places_;
    /// The power that the user wrote, for each logarithm that stands for one.
    std::map<std::size_t, node_id> written_;
};

/// One evaluation, order after order.
class series_run {
public:
    series_run(const series_program& program, std::size_t orders)
        : program_(&program), series_(program.steps_.size(), ball_vector(orders)), rates_(program.steps_.size()) {}

    [[nodiscard]] ball& input(std::size_t index, std::size_t order) { return series_[index][order]; }
    [[nodiscard]] const ball& output(std::size_t index, std::size_t order) const {
        return series_[program_->outputs_[index]][order];
    }

    /// Needs the inputs up to order k, and every lower order done. Returns a term that is not finite, or `none`.
    [[nodiscard]] node_id advance(std::size_t k) {
        for (std::size_t i = 0; i < series_.size(); ++i) {
            if (program_->steps_[i].kind != action::input) series_[i][k] = coefficient(i, k);
            if (series_[i][k].is_finite()) continue;
            const auto written = program_->written_.find(i);
            return written == program_->written_.end() ? program_->steps_[i].source : written->second;
        }
        spend(series_.size() * (1 + k / 4));
        return none;
    }

private:
    using action = series_program::action;

    ball coefficient(std::size_t i, std::size_t k) {
        const series_program::step& s = program_->steps_[i];
        const ball_vector& a = series_[s.first];
        const ball_vector& b = series_[s.second];
        if (s.kind == action::constant) return k == 0 ? s.constant : 0;
        if (s.kind == action::add) return a[k] + b[k];
        if (s.kind == action::scale) return a[0] * b[k];
        if (s.kind == action::multiply) return convolution(a.data(), &b[k], k + 1);
        if (s.kind == action::reciprocal)
            return k == 0 ? 1 / a[0] : 0 - series_[i][0] * convolution(&a[1], &series_[i][k - 1], k);
        if (k == 0) return ball::from(s.function, a[0].get());
        // From f(a)′ = a′ · slope.
        rates_[i].push_back(a[k] * k);
        return convolution(rates_[i].data(), &b[k - 1], k) / k;
    }

    const series_program* program_;
    std::vector<ball_vector> series_;
    /// For each function, the derivative of its argument.
    std::vector<ball_vector> rates_;
};

/// What a program gives on a box.
struct box_values {
    ball_vector values{};
    /// A term that may not be analytic on all of the box, or `none`.
    node_id fault = none;
};

inline box_values values_on(const series_program& program, const ball_vector& box) {
    series_run run(program, 1);
    for (std::size_t i = 0; i < box.size(); ++i) run.input(i, 0) = box[i];
    box_values result{{}, run.advance(0)};
    for (std::size_t i = 0; i < program.outputs(); ++i) result.values.push_back(run.output(i, 0));
    return result;
}

}  // namespace opim::detail
