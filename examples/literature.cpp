// A short formula for each of thirty problems from the literature. Each is given only its equations and a tolerance.

#include "literature.hpp"

#include <iomanip>
#include <iostream>

int main() {
    using namespace opim;

    for (const literature_case& c : literature_cases()) {
        const auto s = opia(c.equations, {.guess = c.guess, .tolerance = 1e-6});
        std::cout << "== " << c.name << '\n' << std::setprecision(6) << c.equations << "\n\n" << s << "\n\n";
        std::cout << s.method() << '\n'
                  << "terms " << s.terms() << ", largest error " << std::setprecision(2) << s.error_estimate() << '\n';
        for (const auto& [measured, value] : c.values)
            std::cout << std::setprecision(8) << measured << " = " << s.value(measured) << " (known: " << value
                      << ")\n";
        std::cout << '\n';
    }
}
