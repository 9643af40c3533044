#include <opim/opim.hpp>

using namespace opim;
using namespace opim::symbols;

int main() {
#if defined(LOGICAL_AND)
    const problem p{d(y) == (y && y), y(0) == 1, on(0, 1)};
#elif defined(STRING_OPERAND)
    const problem p{d(y) == "0.5" * y, y(0) == 1, on(0, 1)};
#elif defined(CARET)
    const problem p{d(y) == y ^ 2, y(0) == 1, on(0, 1)};
#elif defined(ASSIGNMENT)
    const problem p{d(y) == y, y(0) = 1, on(0, 1)};
#elif defined(ASSIGNED_GUESS)
    const solve_options options{.guess = {y = x}};
#elif defined(DERIVATIVE_BY_VARIABLE)
    const problem p{d(y, x) == y, y(0) == 1, on(0, 1)};
#elif defined(SUBSCRIPT)
    const problem p{d(y) == y, y[0] == 1, on(0, 1)};
#elif defined(CHAINED)
    const problem p{d(y, 2) == 1, y(0) == y(1) == 0};
#elif defined(NO_EQUATION)
    const problem p{d(y) - y, y(0) == 1, on(0, 1)};
#elif defined(LONE_COMPARISON)
    const problem p{d(y) == y, y(0) == 1, x < 1};
#elif defined(RATIONAL_OVERFLOW)
    static_assert(pia<rational>(problem{d(y) == y * y, y(0) == 4'000'000'000, on(0, 1)}, {.iterations = 1}).terms() ==
                  2);
#elif defined(ILL_POSED)
    static_assert(pia<rational>(problem{d(y, 2) == y * y, y(0) == 4, on(0, 1)}, {.iterations = 1}).terms() == 2);
#else
    const problem p{d(y) == exact("0.5") * y, y(0) == 1, on(0, 1)};
    static_assert(pia<rational>(problem{d(y) == y * y, y(0) == 4, on(0, 1)}, {.iterations = 1}).terms() == 2);
#endif
}
