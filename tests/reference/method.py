"""The method of docs/method.md in plain NumPy, as a reference for the tests.

It is slow on purpose, and shares no algorithm with the program. Templates come from quadrature,
the posterior from a singular value decomposition, and extrema from eigenvalues.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import factorial

CENTRE, UNIT = 90.0, 10.0  # r_fid and σ_fid, in Mpc/h


def templates(s, degree, smearing, centre=CENTRE, unit=UNIT):
    """The design matrix: each t^m / m!, smoothed by a 3-D Gaussian and evaluated at s."""
    m = np.arange(degree + 1)
    if smearing == 0:
        return ((s[:, None] - centre) / unit) ** m / factorial(m)
    nodes, weights = np.polynomial.legendre.leggauss(200)
    x = s[:, None] / smearing
    lo, hi = np.maximum(x - 14, 0), x + 14
    u = lo + (hi - lo) * (nodes + 1) / 2
    density = u / x * (np.exp(-((u - x) ** 2) / 2) - np.exp(-((u + x) ** 2) / 2))
    density *= weights * (hi - lo) / 2 / np.sqrt(2 * np.pi)
    powers = ((u * smearing - centre) / unit)[..., None] ** m
    return np.einsum("iu,ium->im", density, powers) / factorial(m)


def prior(degree, amplitude=2e-3, width=10, growth=0, scale=10, zero_mean=False):
    """The means and the standard deviations of the coefficients."""
    m = np.arange(degree + 1)
    size = amplitude * (UNIT / scale) ** m
    signs = np.array([1, 0, -1, 0])[m % 4]
    return size * signs * (not zero_mean), size * width * factorial(m) ** growth


@dataclass
class Fit:
    degree: int
    mean: np.ndarray
    root: np.ndarray  # root @ root.T is the posterior's covariance
    log_evidence: float
    reduced_log_evidence: float
    chi2: float
    aicc: float | None
    complexity: float


def fit(s, xi, cov, degree, smearing, **prior_options):
    prior_mean, widths = prior(degree, **prior_options)
    lower = np.linalg.cholesky(cov)
    design = np.linalg.solve(lower, templates(s, degree, smearing))
    data = np.linalg.solve(lower, xi)
    # In units of its widths, the prior acts as one more datum for each coefficient.
    stacked = np.vstack([design * widths, np.eye(degree + 1)])
    target = np.concatenate([data, prior_mean / widths])
    left, singular, right = np.linalg.svd(stacked, full_matrices=False)
    scaled = right.T @ (left.T @ target / singular)
    misfit = target - stacked @ scaled
    reduced = (data @ data - misfit @ misfit) / 2 - np.log(singular).sum()
    n, size = design.shape
    constant = np.log(np.diag(lower)).sum() + (data @ data + n * np.log(2 * np.pi)) / 2
    chi2 = misfit[:n] @ misfit[:n]
    return Fit(
        degree=degree,
        mean=widths * scaled,
        root=widths[:, None] * right.T / singular,
        log_evidence=reduced - constant,
        reduced_log_evidence=reduced,
        chi2=chi2,
        aicc=chi2 + 2 * size * n / (n - size - 1) if n > size + 1 else None,
        complexity=size - (singular**-2).sum(),
    )


def within(s, xi, cov, bounds):
    kept = (s >= bounds[0]) & (s <= bounds[1])
    return s[kept], xi[kept], cov[np.ix_(kept, kept)]


def select(fits):
    """The least complex fit among those whose log-evidence is within 1 of the best."""
    best = max(one.log_evidence for one in fits)
    return min((one for one in fits if one.log_evidence >= best - 1), key=lambda f: f.complexity)


def mixture(data, degrees, ranges, smearings, central_smearing):
    """The components as (fit, range, weight). `smearings` maps each Σ to its prior weight."""
    parts = []
    for bounds in ranges:
        bins = within(*data, bounds)
        top = fit(*bins, max(degrees), central_smearing).log_evidence
        for smearing, belief in smearings.items():
            for degree in degrees:
                one = fit(*bins, degree, smearing)
                parts.append((one, bounds, belief * np.exp(one.log_evidence - top)))
    total = sum(weight for _, _, weight in parts)
    return [(one, bounds, weight / total) for one, bounds, weight in parts]


def features(coefficients, window):
    """r_dip, r_peak and r_lp for each row of coefficients, or NaN where it has no feature."""
    count, size = coefficients.shape
    curve = (coefficients / factorial(np.arange(size))).T
    slope = polynomial.polyder(curve)
    companion = np.tile(np.eye(size - 2, k=-1), (count, 1, 1))
    companion[:, :, -1] = -(slope[:-1] / slope[-1]).T
    roots = np.linalg.eigvals(companion).T
    r = CENTRE + UNIT * roots.real
    inside = (roots.imag == 0) & (r >= window[0]) & (r <= window[1])
    height = polynomial.polyval(roots.real, curve, tensor=False)
    bend = polynomial.polyval(roots.real, polynomial.polyder(slope), tensor=False)
    # The axes are the minimum, the maximum and the sample.
    allowed = (inside & (bend > 0))[:, None] & (inside & (bend < 0)) & (r[:, None] < r)
    rise = np.where(allowed, height - height[:, None], 0).reshape((size - 2) ** 2, count)
    dip, peak = (r[index, np.arange(count)] for index in np.divmod(rise.argmax(0), size - 2))
    return np.where(rise.max(0) > 0, [dip, peak, (dip + peak) / 2], np.nan).T


def sample(components, count, rng):
    """The features of `count` samples from a mixture."""
    shares = rng.multinomial(count, [weight for _, _, weight in components])
    return np.vstack(
        [
            features(one.mean + rng.normal(size=(n, one.degree + 1)) @ one.root.T, window)
            for (one, window, _), n in zip(components, shares, strict=True)
            if n > 0
        ]
    )
