"""Frozen values in one time unit. No input or output, and nothing heavy to import."""

from kofn_opt.model.costs import CostBreakdown, Costs
from kofn_opt.model.fleet import HOURS_PER_UNIT, NO_CALL_OUT, CallOut, Fleet, Part, Place
from kofn_opt.model.frozen import FrozenMap
from kofn_opt.model.lifetimes import Exponential, Life, WearOut, Weibull
from kofn_opt.model.performance import Performance
from kofn_opt.model.plan import Plan
from kofn_opt.model.search import CountRange, IntervalRange, SearchRanges, Target
from kofn_opt.model.sites import Lender, Site, SystemType
from kofn_opt.model.start import Start
from kofn_opt.model.uncertainty import Gamma, Lognormal, Triangular, UncertainInput, Uniform

__all__ = [
    "HOURS_PER_UNIT",
    "NO_CALL_OUT",
    "CallOut",
    "CostBreakdown",
    "Costs",
    "CountRange",
    "Exponential",
    "Fleet",
    "FrozenMap",
    "Gamma",
    "IntervalRange",
    "Lender",
    "Life",
    "Lognormal",
    "Part",
    "Performance",
    "Place",
    "Plan",
    "SearchRanges",
    "Site",
    "Start",
    "SystemType",
    "Target",
    "Triangular",
    "UncertainInput",
    "Uniform",
    "WearOut",
    "Weibull",
]
