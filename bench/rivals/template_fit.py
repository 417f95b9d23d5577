"""The template fit that a skilled user would write with SciPy and emcee.

The model is B xi_t(alpha s) plus three broadband terms, averaged over the bins. The broadband is
marginalised in closed form, the template is one spline of its integral, and all the walkers are
evaluated at once. Import and set-up are not timed.
"""

import emcee
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import cholesky, null_space, solve_triangular

from rivals.job import Array

WALKERS = 32
BURN_IN = 100
ALPHA_LIMITS = (0.8, 1.2)


class TemplateFit:
    def __init__(self, s: Array, cov: Array, r: Array, template: Array) -> None:
        half = (s[1] - s[0]) / 2
        self.edges = np.append(s - half, s[-1] + half)
        self.integral = CubicSpline(r, r**2 * template).antiderivative()
        whiten = solve_triangular(cholesky(cov, lower=True), np.eye(len(s)), lower=True)
        broadband = whiten @ np.vander(100 / s, 3)
        self.project = whiten.T @ null_space(broadband.T)

    def model(self, alpha: Array) -> Array:
        edges = alpha[:, None] * self.edges
        return np.asarray(3 * np.diff(self.integral(edges)) / np.diff(edges**3) @ self.project)

    def log_posterior(self, points: Array, data: Array) -> Array:
        alpha, amplitude = points.T
        inside = np.clip(alpha, *ALPHA_LIMITS)
        chi2 = np.sum((data - amplitude[:, None] * self.model(inside)) ** 2, axis=1)
        return np.where(alpha == inside, -(chi2 + ((amplitude - 1) / 0.5) ** 2) / 2, -np.inf)

    def chain(self, xi: Array, steps: int) -> Array:
        """Alpha: a row a step, and a column a walker."""
        start = np.random.default_rng(0).normal(1, [0.01, 0.1], (WALKERS, 2))
        sampler = emcee.EnsembleSampler(
            WALKERS, 2, self.log_posterior, args=(xi @ self.project,), vectorize=True
        )
        sampler.run_mcmc(start, BURN_IN + steps)
        return np.asarray(sampler.get_chain(discard=BURN_IN)[:, :, 0])


def independent_samples(chain: Array) -> float:
    return float(chain.size / emcee.autocorr.integrated_time(chain, quiet=True)[0])
