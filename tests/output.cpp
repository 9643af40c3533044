#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <locale>
#include <sstream>

#include "support.hpp"

TEST_SUITE_BEGIN("output");

namespace {

/// Writes the source to a file, runs the command in its folder, and returns the lines that it prints.
std::vector<std::string> run(const std::string& file, const std::string& source, const std::string& command) {
    const std::filesystem::path folder = std::filesystem::current_path() / "exported";
    std::filesystem::create_directories(folder);
    std::ofstream(folder / file) << source;
    REQUIRE(std::system(("cd '" + folder.string() + "' && " + command + " > printed").c_str()) == 0);
    std::ifstream printed(folder / "printed");
    std::vector<std::string> lines;
    for (std::string line; std::getline(printed, line);) lines.push_back(line);
    return lines;
}

struct exported_value {
    solution<> source;
    std::string function;
    std::string point;
    expression expected;
    int digits = 15;
};

std::vector<exported_value> exported_values() {
    const expression near_one = 1 + exact("1e-9");
    const pia_options once{.iterations = 1};
    const unknown keyword{"int"};
    const unknown other{"lambda"};
    const auto pair = solve({d(keyword) == other, d(other) == -keyword, keyword(0) == 0, other(0) == 1, on(0, 30)});
    const auto beat = pia({d(y, 2) + y == cos(near_one * x), y(0) == 0, d(y)(0) == 0, on(0, 2)}, once);
    const expression beat_value = (cos(near_one * 1.5) - cos(exact(1.5))) / (1 - near_one * near_one);
    return {
        {pia(paper_example(0), {.taylor_order = 2, .iterations = 1}), "y", "0.5", cosh(sqrt(exact(0.5))) - 1},
        {solve(paper_example(2)), "y", "1.0", 0},
        {pair, "int", "25.25", sin(exact(25.25))},
        {pair, "lambda", "25.25", cos(exact(25.25))},
        {beat, "y", "1.5", beat_value},
        {pia({d(y) == pow(x - 100, 8), y(100) == 0, on(100, 101)}, once), "y", "100.75", pow(exact(0.75), 9) / 9},
        {pia({d(y) == log(x), y(0) == 2, on(0, 1)}, once), "y", "0.0", 2},
        {pia({d(y) + y == exp(-near_one * x), y(0) == 0, on(0, infinity)}, once), "y", "2.0",
         (exp(exact(-2)) - exp(-2 * near_one)) * 1e9},
        {solve({d(y, 2) + d(y) == 0.5, y(0) == 1, d(y)(0) == -0.5, on(0, infinity)}), "y", "4.0", 2 + exp(exact(-4))},
        {beat, "y", "1.5", beat_value, 30},
        {solve(paper_example(2), {.digits = 45}), "y", "0.25", log(1 + sin(pi / 4)), 45},
    };
}

void check_printed(const std::vector<exported_value>& values, const std::vector<std::string>& lines) {
    REQUIRE(lines.size() == values.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
        CAPTURE(i);
        CHECK(matching_digits(real(lines[i]), constant(values[i].expected), 1) > values[i].digits - 1);
    }
}

struct comma_decimals : std::numpunct<char> {
    [[nodiscard]] char do_decimal_point() const override { return ','; }
    [[nodiscard]] std::string do_grouping() const override { return "\1"; }
};

bool has(const std::string& text, const std::string& part) { return text.find(part) != std::string::npos; }

}  // namespace

TEST_CASE("exported C++ compiles, and gives the exact values") {
    const std::vector<exported_value> values = exported_values();
    std::string includes = "#include <iomanip>\n#include <iostream>\n";
    std::string functions;
    std::string calls;
    for (std::size_t i = 0; i < values.size(); ++i) {
        const std::string code = to_cpp(values[i].source, {.digits = values[i].digits});
        const std::string space = "case" + std::to_string(i);
        const std::size_t body = code.find("\n\n");
        includes += code.substr(0, body + 1);
        functions.append("namespace ").append(space).append(" {").append(code.substr(body)).append("}\n");
        calls += "std::cout << std::setprecision(60) << " + space +
                 "::" + (values[i].function == "int" ? "int_" : values[i].function) + "(" + values[i].point +
                 ") << '\\n';\n";
    }
    check_printed(values, run("main.cpp", includes + functions + "int main() {\n" + calls + "}\n",
                              OPIM_COMPILER " -std=c++17 -Wall -Wextra -Werror main.cpp -o main && ./main"));
}

TEST_CASE("exported Python runs, and gives the exact values") {
    const std::vector<exported_value> values = exported_values();
    std::string source = "import mpmath\n";
    for (const exported_value& value : values) {
        source += to_python(value.source, {.digits = value.digits});
        source += "print(mpmath.nstr(mpmath.mpmathify(" + (value.function == "lambda" ? "lambda_" : value.function) +
                  "(" + value.point + ")), 60))\n";
    }
    check_printed(values, run("main.py", source, OPIM_PYTHON " main.py"));
}

TEST_CASE("LaTeX and Mathematica") {
    const unknown theta{"theta"};
    const unknown under{"T_wall"};
    const auto s = pia({d(theta, 2) + 4 * theta == 0, d(under) == 3e-9 * under, theta(0) == 1.5, d(theta)(0) == 0,
                        under(0) == 1, on(0, 1)});
    CHECK(to_latex(s) ==
          "\\begin{aligned}\n\\theta(x) &= 1.5\\,\\cos(2\\,x) \\\\\n\\mathrm{T\\_wall}(x) &= e^{3 \\times "
          "10^{-9}\\,x}\n\\end{aligned}");
    CHECK(to_mathematica(s) == "theta[x_] := (1.5`*Cos[2*x])\nfTUwall[x_] := (Exp[3`*^-9*x])\n");
    CHECK(has(to_mathematica(solve(paper_example(1))), "ChebyshevT"));
    CHECK(has(to_latex(pia(paper_example(1), {.taylor_order = 2})), "\\\\\n  &\\quad "));
    CHECK(has(to_latex(correction_equation(paper_example(1))), "c'' &= -y'' - \\lambda - \\lambda \\, y"));
    CHECK(has(to_latex(symbolic_iterate(paper_example(0), {.iterations = 2})), "\\frac{1}{6}\\,{C}_{0}^{2}"));
    CHECK_REFUSED(invalid_problem, "the solution's 30", to_cpp(s, {.digits = 40}));
}

TEST_CASE("tables in every format, with labels that stay text") {
    const auto square = pia(paper_example(0), {.iterations = 1});
    table t("x", {0.5, 1});
    t.add("=a|b, 5%", values_of(square)).add("error", errors_of(square, x)).add("residual", residuals_of(square));
    CHECK(t.str(table_format::text, 3) ==
          "  x  =a|b, 5%  error  residual\n0.5      0.25   0.25    -0.568\n  1         1      0     -3.44\n");
    CHECK(t.str(table_format::csv, 3) == "x,\"'=a|b, 5%\",error,residual\n0.5,0.25,0.25,-0.568\n1,1,0,-3.44\n");
    CHECK(t.str(table_format::markdown).starts_with("|    x | =a\\|b, 5% | error |  residual |\n| ---: |"));
    CHECK(has(t.str(table_format::latex), "=a\\textbar{}b, 5\\%"));
    const std::string before = t.str();
    CHECK_REFUSED(invalid_problem, "3 values for 2 rows", t.add("long", {1, 2, 3}));
    CHECK(t.str() == before);
    CHECK_REFUSED(error, "/no/such/folder/t.csv", t.save("/no/such/folder/t.csv", table_format::csv));
}

TEST_CASE("plots are well-formed, and reach 1e-1000") {
    const auto s = pia(paper_example(1));
    plot figure({.title = "a < b & 5%"});
    figure.add("<error>", errors_of(s, solve(paper_example(1)))).add("order", {0, 1}, {1, exact("1e-1000")});
    const std::string script = "import xml.dom.minidom as m\nfor t in m.parseString('''" + figure.svg() +
                               "''').getElementsByTagName('text'):\n    print(''.join(n.data if n.nodeType == 3 else "
                               "'^' + n.firstChild.data for n in t.childNodes).replace(chr(8722), '-'))\n";
    const std::vector<std::string> texts = run("texts.py", script, OPIM_PYTHON " texts.py");
    for (const char* expected : {"a < b & 5%", "<error>", "10^-1000", "10^0", "0.2", "x"})
        CHECK(std::count(texts.begin(), texts.end(), expected) == 1);
    CHECK_REFUSED(invalid_problem, "no curve", plot().svg());
    CHECK_REFUSED(error, "/no/such/folder/p.svg", figure.save("/no/such/folder/p.svg"));
}

TEST_CASE("output ignores the locale, and follows the stream's precision") {
    const auto s = pia(paper_example(0), {.taylor_order = 2, .iterations = 1});
    const auto everything = [&] {
        return to_latex(s) + to_cpp(s) + plot().add("y", values_of(s)).svg() +
               table("x", {0.5}).add("y", values_of(s)).str();
    };
    const std::string plain = everything();
    const std::locale usual = std::locale::global(std::locale(std::locale::classic(), new comma_decimals));
    std::ostringstream out;
    out << std::setprecision(20) << s;
    const std::string localised = everything();
    std::locale::global(usual);
    CHECK(out.str() == "y(x) = -1 + cosh(1.4142135623730950488*x)");
    CHECK(localised == plain);
}

TEST_SUITE_END();
