#pragma once

// The Taylor method, with the order of Jorba and Zou (2005). A step is as long as the last two terms allow. It is then
// checked: at its end the slopes of its polynomials must satisfy the equations, which exposes a series with gaps, or
// one whose shortened coefficients were too short. The method needs explicit equations, and a point at which they are
// regular.

#include <algorithm>
#include <cstdint>
#include <numbers>
#include <optional>
#include <vector>

#include "opim/ivp/course.hpp"
#include "opim/ivp/variational_series.hpp"

namespace opim::detail {

enum class taylor_result : std::uint8_t {
    stepped,
    /// The equations are singular or undefined here, or a number has left its type's range.
    irregular,
    /// No step of about the length that the series suggests passes the check.
    unchecked
};

template <stepping_number T>
class taylor_stepper {
public:
    /// The degree at which a unit of length costs least: each term is e² times smaller than the last.
    static std::size_t degree_for(double level) {
        return static_cast<std::size_t>(std::ceil(-level * std::numbers::ln2 / 2)) + 1;
    }

    taylor_stepper(stepping_model& problem, double level, std::size_t degree, bool forward)
        : problem_(&problem),
          machine_(problem.nodes, problem.series_code()),
          series_(machine_, problem.layout, degree, -level),
          quick_variations_(series_, problem),
          forward_(forward),
          ends_(problem.layout.slots),
          slopes_(ends_),
          slope_noise_(ends_.size()),
          allowed_(ends_.size()),
          defects_(ends_.size()),
          argument_(degree + 1) {}
    taylor_stepper(const taylor_stepper&) = delete;
    taylor_stepper& operator=(const taylor_stepper&) = delete;
    ~taylor_stepper() = default;

    /// Set by a step: where it stops, and its length.
    wide stop;
    ranged length;
    /// Whether it was held back by something that collocation may pass: a stiff mode, or a base that nears zero.
    bool is_hindered = false;

    [[nodiscard]] bool uses_variable() const { return machine_.uses_variable(); }

    /// Says that the next step does not start where the last one stopped.
    void forget() { is_current_ = false; }

    /// Tries a step from where the course stands toward `end`. If it succeeds, `slots` move to its end.
    taylor_result step(course& run, std::vector<T>& slots, const wide& end, step_report& report) {
        // Shorter steps are tried until one is less than a tenth of the first.
        constexpr double retreat = 0.7;
        constexpr int most_retreats = 8;

        double t = expand(run, slots, end);
        if (!(t > 0)) return taylor_result::irregular;
        for (int retreats = 0; retreats < most_retreats; ++retreats, t *= retreat) {
            stop = stop_after(run.x, t * abs(unit_), end);
            const wide reach = ldexp(forward_ ? stop - run.x : run.x - stop, -exponent_);
            t = static_cast<double>(reach);
            if (!passes_check(run.control, T(reach), t, report)) continue;
            length = t * abs(unit_);
            with_variations([&](auto& variations) { variations.report_at(t, report); });
            std::swap(slots, ends_);
            is_current_ = true;
            return taylor_result::stepped;
        }
        return taylor_result::unchecked;
    }

    void record(const wide& start, trajectory& steps) const {
        steps.add_step({start, stop, step_basis::powers, unit_});
        for (const std::size_t slot : problem_->promised) steps.add_series(series_.coefficients(slot));
    }

private:
    /// log₂ of how far a step may be from the unit. Beyond the lower end the series is made again, to keep it in range.
    static constexpr double most_growth = 6;
    static constexpr double most_shrinking = -24;

    template <std::invocable<variational_series<T, double>&> Use>
    void with_variations(const Use& use) {
        if constexpr (std::same_as<T, wide>) {
            if (!series_.is_moderate())
                return use(ranged_variations_ ? *ranged_variations_ : ranged_variations_.emplace(series_, *problem_));
        }
        use(quick_variations_);
    }

    [[nodiscard]] T position(const wide& x) const { return machine_.uses_variable() ? T(x) : T{}; }

    void evaluate(const wide& x, const std::vector<T>& slots) {
        machine_.run(position(x), slots.data());
        machine_.bound();
    }

    bool is_regular(argument_watch& watch) {
        for (const watched_argument& argument : machine_.source().arguments) {
            const ranged value(machine_[argument.place]);
            watch.note(argument, value);
            if (argument.kind == watched_argument::role::base &&
                (machine_.is_noise(argument.place) || (argument.is_fractional && value < 0)))
                return false;
        }
        const slot_layout& layout = problem_->layout;
        for (std::size_t u = 0; u < layout.unknowns(); ++u) {
            slope_noise_[layout.top(u) - (layout.orders[u] > 0 ? 1 : 0)] = machine_.output_error(u);
            if (!is_finite(machine_.output_error(u))) return false;
        }
        return true;
    }

    /// Makes the series, and returns the longest step in its unit, or 0 if there is none.
    double expand(course& run, const std::vector<T>& slots, const wide& end) {
        // Enough for a unit that is wrong by all the range of a `double`.
        constexpr int most_rounds = 48;
        if (!std::exchange(is_current_, false)) evaluate(run.x, slots);
        if (!is_regular(run.watch)) return 0;
        const double remaining = log2_size(ranged(end - run.x));
        exponent_ = std::lround(std::min(log2_size(length), remaining));
        for (int round = 0; round < most_rounds; ++round) {
            unit_ = ranged(forward_ ? 1 : -1, exponent_);
            series_.expand(machine_, position(run.x), slots, exponent_, forward_);
            const double whole = remaining - static_cast<double>(exponent_);
            double reach = reach_of_states(run.control, std::min(most_growth, whole + 1));
            if (reach > most_shrinking) reach = reach_of_arguments(run.watch, reach);
            if (reach > most_shrinking) {
                double shortfall = 0;
                with_variations([&](auto& variations) {
                    shortfall =
                        variations.expand(run.perturbations, unit_, std::exp2(std::min(reach, whole)), allowed_);
                });
                if (shortfall < 0) reach = std::min(reach, whole) + shortfall;
            }
            if (reach > most_shrinking) {
                is_hindered = is_hindered || has_idle_terms(reach, run.control);
                return std::exp2(reach);
            }
            exponent_ += std::lround(is_finite(reach) ? reach : most_shrinking);
        }
        return 0;
    }

    [[nodiscard]] ranged term(std::size_t slot, std::size_t k) const { return abs(series_.rough(slot, k)); }

    [[nodiscard]] bool is_algebraic(std::size_t slot) const { return series_.tape().registers[slot] != none; }

    /// What rounding adds to a slot on a step of t units.
    [[nodiscard]] ranged noise(std::size_t slot, const ranged& size, double t) const {
        return size * machine_.precision() + slope_noise_[slot] * (is_algebraic(slot) ? 1 : t * abs(unit_));
    }

    /// log₂ of the longest step that the states' last terms allow, up to `reach`.
    double reach_of_states(const step_control& control, double reach) {
        const std::size_t n = series_.degree();
        for (const std::size_t slot : problem_->promised) {
            const double before_last = log2_size(term(slot, n - 1));
            const double last = log2_size(term(slot, n));
            if (before_last == infinity || last == infinity) return -infinity;
            // The size that a slot gains on the step depends on the step, so a slot that is new takes a few rounds.
            for (double t = std::exp2(reach);; t = std::exp2(reach)) {
                const ranged size =
                    is_zero(control.weight(slot)) ? largest_term(slot, t) : larger(term(slot, 0), term(slot, 1) * t);
                allowed_[slot] = control.allowed(slot, size, noise(slot, size, t));
                const double level = log2_size(allowed_[slot]);
                const double own =
                    std::min(before_last == -infinity ? infinity : (level - before_last) / static_cast<double>(n - 1),
                             last == -infinity ? infinity : (level - last) / static_cast<double>(n));
                const bool is_settled = own > reach - settled_within || own <= most_shrinking;
                reach = std::min(reach, own);
                if (is_settled) break;
            }
        }
        return reach;
    }

    /// Of the first half of the series.
    [[nodiscard]] ranged largest_term(std::size_t slot, double t) const {
        ranged largest;
        for (std::size_t k = series_.degree() / 2; k-- > 0;) largest = larger(largest * t, term(slot, k));
        return largest;
    }

    double reach_of_arguments(const argument_watch& watch, double reach) {
        constexpr double retreat = -0.5;
        // On the way to a pole, each step takes more than this share off its base.
        constexpr double steep = 0.0625;
        const std::size_t count = series_.degree() + 1;
        is_hindered = false;
        for (std::size_t a = 0; a < series_.tape().arguments.size(); ++a) {
            const watched_argument& argument = machine_.source().arguments[a];
            for (std::size_t k = 0; k < count; ++k) argument_[k] = series_.rough(series_.tape().arguments[a], k);
            for (; reach > most_shrinking; reach += retreat) {
                const variation v = variation_of(argument_, std::exp2(reach));
                const bool is_calm = watch.is_calm(argument, v);
                const bool nears_zero = !is_calm || (!argument.depends_on_unknown && v.spread > steep * abs(v.start));
                is_hindered =
                    is_hindered || (argument.kind == watched_argument::role::base && !v.is_rising && nears_zero);
                if (is_calm) break;
            }
        }
        return reach;
    }

    /// Whether the middle terms are already almost negligible, so that the step is short for another reason than
    /// accuracy.
    [[nodiscard]] bool has_idle_terms(double reach, const step_control& control) const {
        const std::size_t middle = series_.degree() / 2;
        // On an ordinary step they are about half of the bits above what is allowed.
        const ranged factor = ranged::power_of_two(static_cast<double>(middle) * reach + control.level() / 4);
        return reach < most_growth && std::ranges::all_of(problem_->promised, [&](std::size_t slot) {
                   return (term(slot, middle) + term(slot, middle + 1) * std::exp2(reach)) * factor <= allowed_[slot];
               });
    }

    /// Sums the series at the stop, and compares them with the equations there.
    bool passes_check(const step_control& control, const T& reach, double t, step_report& report) {
        const slot_layout& layout = problem_->layout;
        const std::size_t n = series_.degree();
        const ranged power = ranged::power_of_two(static_cast<double>(n - 1) * std::log2(t));
        series_.sum(reach, problem_->promised, ends_, slopes_);
        for (const std::size_t slot : problem_->promised) {
            const ranged size = report.sizes[slot] = larger(term(slot, 0), abs(ranged(ends_[slot])));
            report.errors[slot] =
                (term(slot, n - 1) * first_omitted + term(slot, n) * t) * power + noise(slot, size, t);
        }
        evaluate(stop, ends_);
        bool has_carried_errors = false;
        for (std::size_t u = 0; u < layout.unknowns(); ++u) {
            for (std::size_t slot = layout.offsets[u]; slot < layout.offsets[u] + layout.promised(u); ++slot) {
                const ranged defect =
                    defect_of(slot, slot + 1 >= layout.top(u) ? machine_.output(u) : ends_[slot + 1], t);
                const ranged limit =
                    defect_margin * control.allowed(slot, report.sizes[slot], noise(slot, report.sizes[slot], t));
                if (!(defect <= limit)) {
                    // The errors of the other slots may explain it.
                    if (!std::exchange(has_carried_errors, true)) machine_.bound(report.errors.data());
                    const ranged carried =
                        slot + 1 >= layout.top(u) ? machine_.output_error(u) : report.errors[slot + 1];
                    if (!is_finite(defect + carried) ||
                        defect > defect_margin * carried * (is_algebraic(slot) ? 1 : t * abs(unit_)))
                        return false;
                }
                defects_[slot] = defect;
            }
        }
        for (const std::size_t slot : problem_->promised)
            report.errors[slot] = larger(report.errors[slot], defects_[slot]);
        if (has_carried_errors) machine_.bound();
        return true;
    }

    /// The error that a slot's mismatch with its equation at the stop suggests.
    ranged defect_of(std::size_t slot, const T& wanted, double t) {
        if (is_algebraic(slot)) return abs(ranged(ends_[slot] - wanted));
        // An error that grows like tᵏ is t / k times its slope, and those of low order are the rare ones.
        constexpr double usual_order = 4;

        const T scaled = ldexp(wanted, exponent_);
        return abs(ranged(forward_ ? slopes_[slot] - scaled : slopes_[slot] + scaled)) * (t / usual_order);
    }

    /// In bits of the step's length.
    static constexpr double settled_within = 0.5;
    /// The share of the term before the last that counts as error. It is e⁻², the usual ratio of two terms.
    static constexpr double first_omitted = 0.135;
    /// The defect overstates the error by up to the degree.
    static constexpr double defect_margin = 16;

    const stepping_model* problem_;
    point_machine<T> machine_;
    taylor_series<T> series_;
    variational_series<T, double> quick_variations_;
    std::optional<variational_series<T, ranged>> ranged_variations_;
    bool forward_;
    /// Whether the machine has last run where the next step starts.
    bool is_current_ = false;
    long exponent_ = 0;
    ranged unit_;
    std::vector<T> ends_;
    std::vector<T> slopes_;
    /// By slot: the rounding error of its equation, and the error that the step may add.
    std::vector<ranged> slope_noise_;
    std::vector<ranged> allowed_;
    std::vector<ranged> defects_;
    std::vector<ranged> argument_;
};

}  // namespace opim::detail
