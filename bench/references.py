"""The true value of each benchmark problem, from its exact solution or from a Taylor series with many spare digits."""

from functools import cache

from mpmath import mp, mpf


def taylor_march(next_terms, state, length, steps):
    """`next_terms` gives the k-th Taylor coefficient of each right-hand side."""
    for _ in range(steps):
        series = [[value] for value in state]
        for k in range(70):
            for terms, rate in zip(series, next_terms(series, k)):
                terms.append(rate / (k + 1))
        state = [mp.polyval(terms[::-1], mpf(length) / steps) for terms in series]
    return state


def product(a, b, k):
    return mp.fdot(a[:k + 1], b[k::-1])


def bratu():
    return 2 * mp.log(mp.cosh(mp.findroot(lambda theta: theta - mp.sqrt(2) * mp.cosh(theta / 4), 1.5) / 4))


def troesch():
    """The first integral gives the solution in a Jacobi elliptic function."""
    def miss(slope):
        return slope / 2 * mp.ellipfun("sc", 10, m=1 - slope**2 / 4) - mp.sinh(5)

    slope = mp.findroot(miss, (mpf("0.00035833"), mpf("0.00035834"))).real
    return mp.sqrt(slope**2 + 4 * mp.sinh(5) ** 2)


def blasius():
    end = taylor_march(lambda s, k: [s[1][k], s[2][k], -product(s[0], s[2], k) / 2], [mpf(0), mpf(0), mpf(1)], 20, 100)
    return end[1] ** mpf(-1.5)


def lotka():
    def rates(s, k):
        meeting = product(s[0], s[1], k)
        return [2 * (s[0][k] - meeting), meeting - s[1][k]]

    return taylor_march(rates, [mpf(1), mpf(3)], 20, 400)[0]


def pia():
    """PIA(1,2) with two iterations, by the Green's function of c'' + c."""
    def first(x):
        return mp.cos(x) + mp.tan(0.5) * mp.sin(x) - 1

    return first(mpf(0.5)) + mp.quad(lambda x: mp.sin(x) * first(x) ** 2, [0, 0.5]) * mp.sin(0.5) / mp.sin(1)


@cache
def fixed_value(problem):
    with mp.workdps(1100 if problem == "bratu" else 80):
        return {"bratu": bratu, "troesch": troesch, "blasius": blasius, "lotka": lotka, "pia": pia}[problem]()


def true_value(problem, size):
    with mp.workdps(80):
        if problem == "pendulum":
            return 2 * mp.asin(mp.ellipfun("sn", size, m=mpf(1) / 4) / 2)
        return mp.sin(mpf(3) / 2) if problem == "chain" else fixed_value(problem)


def correct_digits(problem, size, value):
    with mp.workdps(1100):
        error = abs(mpf(value) / true_value(problem, size) - 1)
        return int(-mp.log10(max(error, mpf(10) ** -1050)))
