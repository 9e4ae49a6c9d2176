"""Reference answers by methods that share nothing with the package or its peers."""

import numpy as np
from scipy import integrate, optimize, special


def var_and_tvar(sf, stop_loss, mean, level):
    var = optimize.brentq(lambda x: sf(x) - (1 - level), mean, 2 * mean, rtol=1e-14)
    return np.array([var, var + stop_loss(var) / (1 - level)])


def poisson_exponential(count, mean, level):
    """VaR and TVaR from the series over the number of claims, whose terms are gamma laws."""
    n = np.arange(1, 3 * count)
    weights = np.exp(n * np.log(count) - count - special.gammaln(n + 1))

    def sf(x):
        return weights @ special.gammaincc(n, x / mean)

    def stop_loss(x):
        return mean * (n * weights) @ special.gammaincc(n + 1, x / mean) - x * sf(x)

    return var_and_tvar(sf, stop_loss, count * mean, level)


def poisson_by_inversion(count, claim_sf, level, terms=1000):
    """VaR and TVaR of a large total by Gil-Pelaez's inversion of its characteristic function.

    A claim's is 1 + it ∫ exp(itx) P(X > x) dx, taken along a ray in the complex plane on which
    the integrand does not oscillate. `claim_sf` must accept complex numbers.
    """
    z = np.exp(np.arange(-30, 25, 0.05) + 0.25j * np.pi)
    areas = 0.05 * z * claim_sf(z)
    mean = count * areas.sum().real
    step = 2 * np.pi / (2 * mean)  # totals further than twice the mean from x are neglected
    t = step * (np.arange(terms) + 0.5)
    phi = np.exp(count * 1j * t * (np.exp(1j * np.outer(t, z)) @ areas))
    assert abs(phi[-1]) < 1e-16, "too few terms"

    def sf(x):
        return 0.5 + step / np.pi * ((phi * np.exp(-1j * t * x)).imag / t).sum()

    def stop_loss(x):
        distance = np.pi / step - 2 * step / np.pi * ((phi * np.exp(-1j * t * x)).real / t**2).sum()
        return (distance + mean - x) / 2  # distance is E|S - x|

    return var_and_tvar(sf, stop_loss, mean, level)


def lomax_ruin(loading, capitals):
    """ψ for Lomax(2, 1) claims, by inverting its Laplace transform along the branch cut."""

    def integrand(x):
        g = -np.exp(-x) * (special.expi(x) + 1j * np.pi)  # exp(s) E1(s), just above s = -x
        return -(g / (loading - x * g)).imag / np.pi * np.exp(-capitals * x)

    return integrate.quad_vec(integrand, 0, 50, epsabs=1e-13, epsrel=1e-13)[0]


def erlang_ruin(phases, loading, capitals):
    """ψ for Erlang claims of mean 1: a term for each root r of Lundberg's equation."""
    a = (1 + loading) * phases
    z = np.roots(np.r_[a, -1 - a, np.zeros(phases - 1), 1])  # z = 1 - r / phases
    z = np.delete(z, abs(z - 1).argmin())
    weights = loading / (z ** -(phases + 1) - 1 - loading)
    return (np.exp(-phases * np.outer(capitals, 1 - z)) @ weights).real
