"""The arguments and flags that several commands share, and reading a case with them."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from kofn_opt.errors import InputError

if TYPE_CHECKING:
    from kofn_opt.case import Case

CasePath = Annotated[str, Argument(metavar="CASE", help="The case file: .toml or .xlsx.", show_default=False)]
Settings = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="KEY=VALUE", help='Change a key of the case, such as part.mtbf="8000 h". Repeatable.'
    ),
]
Target = Annotated[
    str | None, Option("--target", metavar="SHARE", help="The availability to meet, such as 0.95 or 95%.")
]
Probability = Annotated[
    str | None,
    Option(
        "--probability",
        metavar="SHARE",
        help="With uncertain inputs or a target.period: the chance with which a plan must meet the target.",
    ),
]
Solver = Annotated[
    str,
    Option("--solver", metavar="NAME", help="auto, simulation, markov, metric, moments or moments-discrete."),
]
Search = Annotated[str, Option("--search", metavar="NAME", help="auto, integer, optuna or exhaustive.")]
Trials = Annotated[
    int | None,
    Option("--trials", metavar="N", help="Optuna: finished trials in the study, earlier runs included."),
]
Timeout = Annotated[
    float | None, Option("--timeout", metavar="SECONDS", help="Optuna: start no trial after this time.")
]
TimeLimit = Annotated[
    float | None,
    Option(
        "--time-limit", metavar="SECONDS", help="Stop after about this time, with the best answer so far."
    ),
]
Storage = Annotated[
    str | None,
    Option(
        "--storage",
        metavar="FILE|URL",
        help="Optuna: a SQLite file or storage URL that keeps and resumes the study.",
    ),
]
Seed = Annotated[int, Option("--seed", metavar="N", help="The seed of all random numbers.")]
Jobs = Annotated[
    int | None,
    Option("--jobs", "-j", metavar="N", help="Cores to use; by default all. Results do not depend on it."),
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object instead of text.")]
Output = Annotated[
    list[Path] | None,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Also write a table (.csv, .xlsx), .json or a plot (.png, .svg, .pdf). Repeatable.",
    ),
]
BuyList = Annotated[
    Path | None,
    Option("--buy-list", metavar="FILE", help="Write a row for each part type to this .csv or .xlsx file."),
]
Quiet = Annotated[bool, Option("--quiet", "-q", help="No progress and no notes. Warnings still show.")]


def read_case(path: str, settings: list[str] | None, flags: Mapping[str, Any] | None = None) -> "Case":
    """The case with `--set` applied, and then the `flags` that stand for keys."""
    from kofn_opt.case import load_case, parse_setting

    changes: dict[str, Any] = {}
    for key, value in map(parse_setting, settings or ()):
        if changes.setdefault(key, value) != value:
            raise InputError(f"--set: {key} is given twice, with different values")
    return load_case(
        path, changes | {key: value for key, value in (flags or {}).items() if value is not None}
    )


def goal(target: str | None, probability: str | None = None) -> dict[str, Any]:
    from kofn_opt.case import parse_share

    return {
        "target.availability": None if target is None else parse_share(target, "--target"),
        "target.probability": None if probability is None else parse_share(probability, "--probability"),
    }
