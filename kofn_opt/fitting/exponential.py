"""The exponential fit, in closed form.

With r failures in a total watched time T the mean is T / r, and 2T / mean is chi-square with 2r degrees of
freedom if every unit failed. If watching stopped for another reason, the lower limit takes 2r + 2 degrees,
as for a Poisson count; that also gives a limit when r = 0.
"""

import math

from scipy.special import gammaincinv

from kofn_opt.fitting.estimates import ExponentialFit
from kofn_opt.fitting.records import Records


def fit_exponential(records: Records, confidence: float) -> ExponentialFit:
    failures, exposure = records.failures, records.exposure
    if not failures:
        return ExponentialFit(None, (-exposure / math.log1p(-confidence), None), None, None)
    tail = (1 - confidence) / 2
    most = float(gammaincinv(failures if records.failed.all() else failures + 1, 1 - tail))
    least = float(gammaincinv(failures, tail))
    mean = exposure / failures
    log_likelihood = -failures * (math.log(mean) + 1)
    return ExponentialFit(mean, (exposure / most, exposure / least), log_likelihood, 2 - 2 * log_likelihood)
