"""A fit as the keys of a case's [[part]], with or without its uncertainty.

The uncertainty of a failure rate from r failures in a time T is the gamma distribution with shape r and rate
T; without failures the shape is 1/2, as under Jeffreys' prior. Other parameters are lognormal, with the
standard errors of their logarithms.
"""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from kofn_opt.case.notation.numerals import written
from kofn_opt.errors import InputError
from kofn_opt.fitting.estimates import LABELS, ExponentialFit, Fit, Fits, LognormalFit, NoFit, WeibullFit
from kofn_opt.fitting.records import Kind
from kofn_opt.model import HOURS_PER_UNIT
from kofn_opt.model.limits import LARGEST_QUANTITY, SMALLEST_QUANTITY
from kofn_opt.model.uncertainty import SHAPE_RANGE
from kofn_opt.tables.units import HOURS

Values = dict[str, Any]
_SPREAD_RANGE = (1e-9, 10.0)
REPAIR_CV_RANGE = (1e-6, 10.0)
_MAX_CORRELATION = 0.9999


@dataclass(frozen=True)
class Kept:
    """What a case takes from the records, in place of a fit's own figure."""

    mean: float
    cv: float | None = None
    log_error: float = 0.0
    """The standard error of the mean's logarithm, if the records' own is known."""


@dataclass(frozen=True)
class CaseValues:
    """Turns the fits of one log into case keys."""

    kind: Kind
    unit: str
    failures: float
    """Fewer than were seen, if their ages are known only within intervals."""
    exposure: float
    constant: bool
    """Several durations were seen to their end, and all were the same."""
    kept: Mapping[str, Kept]
    """By the name of the fit."""

    def values(self, fits: Fits, name: str, uncertain: bool) -> Values:
        """Raises `NoFit` where a case would refuse the values."""
        if (fit := getattr(fits, name)) is None:
            raise NoFit("the log does not determine it")
        if self.unit not in HOURS:
            raise NoFit(f"a case takes times, not {self.unit}; convert the log with the usage per hour")
        return (self._life if self.kind == "life" else self._repair)(fit, self.kept.get(name), uncertain)

    def required(self, fits: Fits, name: str, uncertain: bool, source: str) -> Values:
        """The values of a fit that the user asked for, or an `InputError` that says why there are none."""
        if name not in LABELS:
            raise InputError(f"--distribution must be one of {', '.join(LABELS)}, not {name!r}")
        try:
            return self.values(fits, name, uncertain)
        except NoFit as reason:
            raise InputError(f"{source}: the {LABELS[name]} fit cannot go into a case: {reason}") from None

    def _life(self, fit: Fit, kept: Kept | None, uncertain: bool) -> Values:
        if isinstance(fit, LognormalFit):
            raise NoFit("a case takes no lognormal life")
        if isinstance(fit, ExponentialFit):
            if not uncertain:
                return {"mtbf": self._time(kept.mean if kept else fit.mean or fit.mean_interval[0])}
            shape = self.failures or 0.5
            per_unit, symbol = self._written()
            rate = 1 / self._checked(self.exposure / shape, "mean") / per_unit
            mean = f"{_digits(rate, 4)} /{symbol.removesuffix('s')}"
            return {"failure_rate": {"distribution": "gamma", "mean": mean, "cv": _round(shape**-0.5, 3)}}
        shape = _round(_within(fit.shape, "shape", *SHAPE_RANGE), 4)
        scale = self._time(kept.mean / math.gamma(1 + 1 / fit.shape) if kept else fit.scale, "scale")
        if not uncertain:
            return {"weibull": {"shape": shape, "scale": scale}}
        errors = fit._errors
        return {
            "weibull": {
                "shape": _lognormal(shape, errors.log_shape),
                "scale": _lognormal(scale, errors.log_scale),
                "correlation": round(max(-_MAX_CORRELATION, min(errors.correlation, _MAX_CORRELATION)), 4),
            }
        }

    def _repair(self, fit: Fit, kept: Kept | None, uncertain: bool) -> Values:
        if not self.failures:
            raise NoFit("no repair has finished")
        kept = kept or Kept(fit.mean or math.inf)
        mean = self._time(kept.mean)
        if isinstance(fit, ExponentialFit):
            if self.constant:
                return {"repair_time": mean, "repair_distribution": "fixed"}
            error, spread = self.failures**-0.5, dict[str, Any](repair_distribution="exponential")
        else:
            error = max(fit._errors.log_mean, kept.log_error)
            # A case has no Weibull repairs; the gamma with the same mean and variance stands in.
            family = "gamma" if isinstance(fit, WeibullFit) else "lognormal"
            cv = _within(kept.cv or fit._cv or math.inf, "repair_cv", *REPAIR_CV_RANGE)
            spread = {"repair_distribution": family, "repair_cv": _round(cv, 4)}
        return {"repair_time": _lognormal(mean, error) if uncertain else mean, **spread}

    def _written(self) -> tuple[float, str]:
        """The unit in which times are written, and how many of it make one of the log's."""
        if self.unit in HOURS_PER_UNIT and self.unit != "hours":
            return 1.0, self.unit
        return HOURS[self.unit], "h"

    def _time(self, value: float, name: str = "mean") -> str:
        per_unit, symbol = self._written()
        value = self._checked(value, name) * per_unit
        return f"{_digits(value, max(4, len(str(int(value)))))} {symbol}"

    def _checked(self, time: float, name: str) -> float:
        """`time`, if both it and its reciprocal are within limits in any time unit that a case may have."""
        hours = HOURS[self.unit]
        least, most = SMALLEST_QUANTITY * HOURS["years"] / hours, LARGEST_QUANTITY / hours
        return _within(time, name, least, most)


def toml_lines(values: Mapping[str, Any]) -> Iterator[str]:
    for key, value in values.items():
        text = f"{{ {', '.join(toml_lines(value))} }}" if isinstance(value, Mapping) else json.dumps(value)
        yield f"{key} = {text}"


def _lognormal(median: float | str, sigma: float) -> Values:
    sigma = _within(sigma, "logarithmic standard error", *_SPREAD_RANGE)
    return {"distribution": "lognormal", "median": median, "sigma": _round(sigma, 3)}


def _within(value: float, name: str, least: float, most: float) -> float:
    if not least <= value <= most:
        raise NoFit(f"its {name} of {value:.3g} is outside the range that a case takes")
    return value


def _digits(value: float, digits: int) -> str:
    """Written so that a case cannot take it for thousands: 3.6070 rather than 3.607."""
    return written(_round(value, digits))


def _round(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
