"""What the worker process does. The libraries that solve are loaded there, so that the page is up at once."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import kofn_opt as ko
from kofn_opt.case import Case
from kofn_opt.case.case import case_from_bytes
from kofn_opt.case.parts_list.doubts import DoubtError
from kofn_opt.case.parts_list.folders import HandedFiles, bare_name
from kofn_opt.errors import InputError
from kofn_opt.page.inputs import Inputs
from kofn_opt.page.questions import Question, questions_of
from kofn_opt.report.blocks.layout import Block

if TYPE_CHECKING:
    from kofn_opt.report.blocks.decision_blocks import Opening


@dataclass(frozen=True)
class Reading:
    """The inputs, and either the case that they make or their `mistakes`."""

    inputs: Inputs
    lists_named: frozenset[str]
    case: Case | None = None
    mistakes: str = ""
    questions: tuple[Question, ...] = ()
    blocks: tuple[Block, ...] = ()


@dataclass(frozen=True)
class Run:
    inputs: Inputs
    optimum: "ko.Optimum"
    opening: "Opening"
    details: tuple[Block, ...]
    before: "ko.Optimum | None"
    comparison: tuple[Block, ...]
    report: bytes | None = field(default=None, repr=False)


def read(inputs: Inputs, trusted_folder: str | None = None) -> Reading:
    """Only a case that is named on the command line has a `trusted_folder`, and only for its first reading."""
    from kofn_opt.planning.check import check
    from kofn_opt.report.blocks.check_blocks import check_blocks

    handed = HandedFiles(dict(inputs.lists), trusted_folder)
    inputs = replace(inputs, lists=handed.files)
    try:
        changes = {change.key: change.value for change in inputs.changes}
        case = case_from_bytes(inputs.data, inputs.name, handed, changes)
    except InputError as error:
        asked = questions_of(error.doubts, error.ignored) if isinstance(error, DoubtError) else ()
        return Reading(inputs, frozenset(handed.asked), mistakes=str(error), questions=asked)
    finally:
        handed.trusted_folder = None
    content = case._written.content
    asked = questions_of(content.doubts, content.ignored) if content else ()
    return Reading(
        inputs, frozenset(handed.asked), case, questions=asked, blocks=tuple(check_blocks(check(case)))
    )


def read_upload(files: Mapping[str, bytes], current: Inputs | None, lists_named: frozenset[str]) -> Reading:
    """The files are a case with its lists, or else lists that the `current` case names."""
    from kofn_opt.case.workbook.reading import is_case_workbook
    from kofn_opt.tables.sources import is_workbook

    cases = [
        name
        for name, data in files.items()
        if (is_case_workbook(data) if is_workbook(data) else name.lower().endswith(".toml"))
    ]
    if len(cases) > 1:
        raise InputError(f"{cases[0]} and {cases[1]} are both cases. Open one at a time.")
    if cases:
        return read(
            Inputs(cases[0], files[cases[0]], {k: data for k, data in files.items() if k not in cases})
        )
    strangers = [name for name in files if bare_name(name) not in lists_named]
    if strangers or current is None:
        raise InputError(
            f"{strangers[0]} is not a case, nor a list that the open case names. A case is an .xlsx workbook with "
            "a sheet called Settings, or a .toml file. Save an .xls or .ods file as .xlsx first. To use a parts "
            "list on its own, paste it into the starter workbook."
        )
    new = set(map(bare_name, files))
    kept = {name: data for name, data in current.lists.items() if bare_name(name) not in new}
    return read(replace(current, lists={**kept, **files}))


def solve(inputs: Inputs, case: Case, before: "ko.Optimum | None") -> Run:
    return _run(inputs, ko.minimise_cost(case), before)


def with_report(run: Run) -> Run:
    """A report has its own search. Its plan takes the run's place, so the page and all its files agree."""
    with tempfile.TemporaryDirectory() as folder:
        optimum = ko.write_report(run.optimum._case, path := Path(folder, "report.html"))
        return replace(_run(run.inputs, optimum, run.before), report=path.read_bytes())


def _run(inputs: Inputs, optimum: "ko.Optimum", before: "ko.Optimum | None") -> Run:
    from kofn_opt.page.comparison import comparison
    from kofn_opt.report.blocks.any_result import blocks
    from kofn_opt.report.blocks.decision_blocks import opening

    first = opening(optimum)
    details = blocks(optimum)[len(list(first.blocks())) :]
    return Run(inputs, optimum, first, tuple(details), before, comparison(before, optimum) if before else ())
