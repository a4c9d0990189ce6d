"""The lognormal fit, by a trust-region Newton method in (μ, log σ).

With z = (log age − μ) / σ, a failure adds log φ(z) − log(σ · age) to the log-likelihood, a survivor adds
log Φ(−z), and a late entry takes log Φ(−z) at its entry age away.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize
from scipy.special import erfcx, log_ndtr

from kofn_opt.fitting.estimates import (
    Errors,
    LognormalFit,
    NoFit,
    covariance,
    finite_exp,
    half_width,
    log_interval,
)
from kofn_opt.fitting.records import Floats, Records

_NO_MAXIMUM = "its likelihood has no maximum at finite mu and sigma"


def fit_lognormal(records: Records, confidence: float) -> LognormalFit:
    failures = records.failures
    log_failed, weight = np.log(records.time[records.failed]), records.count[records.failed] / failures
    # Centred and scaled, the failures enter only through their mean of 0 and variance of 1.
    centre = float(weight @ log_failed)
    width = math.sqrt(weight @ (log_failed - centre) ** 2)
    if width < 1e-9:
        raise NoFit("the durations are too nearly equal to give a sigma")
    running, late = ~records.failed, records.entry > 0
    bound = (np.log(np.concatenate((records.time[running], records.entry[late]))) - centre) / width
    signed = np.concatenate((records.count[running], -records.count[late])) / failures

    @lru_cache(maxsize=2)
    def deviance(mu: float, log_sigma: float) -> tuple[float, Floats, Floats]:
        """Minus the log-likelihood for each failure, less a constant, with its gradient and Hessian."""
        if abs(log_sigma) > 50:
            raise NoFit(_NO_MAXIMUM)
        sigma = math.exp(log_sigma)
        z = (bound - mu) / sigma
        hazard = math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2))
        first = signed * hazard
        second = first * (hazard - z)
        mean, square = -mu / sigma, (1 + mu**2) / sigma**2
        cross = (2 * mean + second @ z + first.sum()) / sigma
        return (
            float(square / 2 + log_sigma - signed @ log_ndtr(-z)),
            np.array([-(mean + first.sum()) / sigma, 1 - square - first @ z]),
            np.array(
                [[(1 + second.sum()) / sigma**2, cross], [cross, 2 * square + (second * z + first) @ z]]
            ),
        )

    # Survivors far beyond the failures call for a wide distribution, so the start is wide enough for them.
    start = np.array([0.0, math.log(bound.max(initial=1.0))])
    best = minimize(
        lambda x, *_, **__: deviance(*x)[:2],
        start,
        jac=True,
        hess=lambda x, *_, **__: deviance(*x)[2],
        method="trust-exact",
        tol=1e-12,
    ).x
    value, gradient, hessian = deviance(*best)
    inverse = covariance(hessian)
    # On a ridge that rises for ever the gradient is small too, but Newton's step is not.
    if (np.abs(inverse @ gradient) > 1e-4 * np.array([math.exp(best[1]), 1.0])).any():
        raise NoFit(_NO_MAXIMUM)

    mu, log_sigma = centre + width * float(best[0]), math.log(width) + float(best[1])
    sigma = math.exp(log_sigma)
    spread = inverse * np.outer([width, 1.0], [width, 1.0]) / failures
    mu_error, sigma_error = map(math.sqrt, spread.diagonal())
    half = half_width(mu_error, confidence)
    log_mean, slopes = mu + sigma**2 / 2, np.array([1.0, sigma**2])
    mean, mean_error = finite_exp(log_mean), math.sqrt(slopes @ spread @ slopes)
    log_likelihood = -failures * (value + centre + math.log(width) + math.log(2 * math.pi) / 2)
    return LognormalFit(
        mu=mu,
        mu_interval=(mu - half, mu + half),
        sigma=sigma,
        sigma_interval=log_interval(log_sigma, sigma_error, confidence),
        mean=mean,
        mean_interval=log_interval(log_mean, mean_error, confidence) if mean else None,
        log_likelihood=log_likelihood,
        aic=4 - 2 * log_likelihood,
        _errors=Errors(mean_error),
    )
