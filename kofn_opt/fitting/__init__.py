"""Life and repair distributions from field records."""

from kofn_opt.fitting.api import fit
from kofn_opt.fitting.result import FitResult

__all__ = ["FitResult", "fit"]
