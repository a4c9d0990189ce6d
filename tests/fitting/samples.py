"""Generated logs, and a case to paste into."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from kofn_opt.case import Case, load_case
from kofn_opt.fitting import FitResult

CASE = """
time_unit = "{time_unit}"

[fleet]
systems = 2

[[part]]
name = "pump"
installed = 4
required = 3
{lines}
"""


def censored(lives: np.ndarray, limits: np.ndarray | float) -> pd.DataFrame:
    """The log of units that are each watched up to a limit."""
    return pd.DataFrame({"hours": np.minimum(lives, limits), "failed": (lives <= limits).astype(int)})


def truncated(lives: np.ndarray, entries: np.ndarray, watched: float) -> pd.DataFrame:
    """The log of the units that lasted until their entry, each then watched for a fixed time."""
    log = censored(lives, entries + watched).assign(entry=entries)
    return log[lives > entries]


def weibull_log(shape: float = 2.0, size: int = 80, seed: int = 0) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    return censored(1000 * rng.weibull(shape, size), rng.uniform(300, 2500, size))


def write(folder: Path, content: str | bytes, name: str = "log.csv") -> Path:
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def pasted(folder: Path, result: FitResult, lines: Iterable[str], time_unit: str = "hours") -> Case:
    """The case with a result's `lines` in its part."""
    other = 'repair_time = "5 h"' if result.kind == "life" else 'mtbf = "9000 h"'
    text = CASE.format(time_unit=time_unit, lines="\n".join([other, *lines]))
    return load_case(write(folder, text, "case.toml"))
