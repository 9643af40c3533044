"""The peers that are written in Python. Each takes a size, and returns the value by which it is checked."""

import mpmath
import numpy
import sympy
from scipy.integrate import solve_bvp
from sympy.simplify.fu import TR8


def mpmath_bratu(digits):
    """Shoots only to the middle, from a slope that is right to three digits."""
    with mpmath.workdps(digits + 3):
        def middle(slope):
            return mpmath.odefun(lambda x, y: [y[1], -mpmath.exp(y[0])], 0, [0, slope])(0.5)

        return middle(mpmath.findroot(lambda slope: middle(slope)[1], (0.549, 0.5494), verify=False))[0]


def scipy_bratu(_):
    x = numpy.linspace(0, 1, 400)

    def jacobian(x, y):
        return numpy.array([[0 * x, 0 * x + 1], [-numpy.exp(y[0]), 0 * x]])

    found = solve_bvp(lambda x, y: numpy.array([y[1], -numpy.exp(y[0])]), lambda a, b: numpy.array([a[0], b[0]]),
                      x, numpy.zeros((2, x.size)), fun_jac=jacobian, tol=1e-10, max_nodes=10**6)
    return found.sol(0.5)[0]


def scipy_troesch(_):
    x = 1 - numpy.linspace(1, 0, 400) ** 3
    found = solve_bvp(lambda x, y: numpy.array([y[1], 10 * numpy.sinh(10 * y[0])]),
                      lambda a, b: numpy.array([a[0], b[0] - 1]),
                      x, numpy.array([x**20, 20 * x**19]), tol=1e-9, max_nodes=10**6)
    return found.sol(1)[1]


def scipy_blasius(_):
    x = numpy.linspace(0, 14, 400)
    found = solve_bvp(lambda x, y: numpy.array([y[1], y[2], -y[0] * y[2] / 2]),
                      lambda a, b: numpy.array([a[0], a[1], b[1] - 1]),
                      x, numpy.array([x - 1 + numpy.exp(-x), 1 - numpy.exp(-x), numpy.exp(-x)]), tol=1e-10,
                      max_nodes=10**6)
    return found.sol(0)[2]


def sympy_pia(digits):
    """PIA(1,2) with two iterations. It is told which of dsolve's methods to use, and its constants are numbers."""
    sympy.core.cache.clear_cache()
    x = sympy.Symbol("x")
    c = sympy.Function("c")
    y = sympy.Integer(0)
    for _ in range(2):
        forcing = sympy.expand(TR8(sympy.expand(-y.diff(x, 2) - 1 - y - y**2 / 2)))
        general = sympy.dsolve(c(x).diff(x, 2) + c(x) - forcing, c(x), simplify=False,
                               hint="nth_linear_constant_coeff_undetermined_coefficients").rhs
        ends = [general.subs(x, end).evalf(digits + 5) for end in (0, 1)]
        free = sympy.symbols("C1 C2")
        matrix, right = sympy.linear_eq_to_matrix(ends, free)
        y += general.subs(zip(free, matrix.LUsolve(right)))
    return str(y.subs(x, sympy.Rational(1, 2)).evalf(digits + 3))


CASES = {
    "mpmath/bratu": mpmath_bratu,
    "scipy/bratu": scipy_bratu,
    "scipy/troesch": scipy_troesch,
    "scipy/blasius": scipy_blasius,
    "sympy/pia": sympy_pia,
}
