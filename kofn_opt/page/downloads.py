"""The files that the page hands out. Each is made in memory, when it is asked for."""

import io
import zipfile
from collections.abc import Callable
from pathlib import Path

from kofn_opt._output.text import encodable
from kofn_opt.case import Case, to_toml_and_list, to_workbook
from kofn_opt.case.examples import example_workbook
from kofn_opt.errors import InputError
from kofn_opt.page.desk import State
from kofn_opt.page.inputs import Inputs

File = tuple[str, bytes]


def _named(inputs: Inputs, ending: str) -> str:
    return encodable(inputs.name.rpartition(".")[0] or inputs.name) + ending


def _report(state: State) -> File:
    if not (state.run and state.run.report):
        raise InputError("There is no report yet.")
    return _named(state.run.inputs, "-report.html"), state.run.report


def _buy_list(extension: str) -> Callable[[State], File]:
    def make(state: State) -> File:
        from kofn_opt.report.files.buy_list import buy_file

        if not state.run or state.run.optimum.status == "infeasible":
            raise InputError("There is no buy list without a plan that meets the target.")
        name = _named(state.run.inputs, f"-buy-list{extension}")
        return name, buy_file(state.run.optimum, Path(name))

    return make


def _open_case(state: State) -> tuple[Inputs, Case]:
    if not (state.reading and state.reading.case):
        raise InputError("There is no case without mistakes to save.")
    return state.reading.inputs, state.reading.case


def _workbook(state: State) -> File:
    inputs, case = _open_case(state)
    return _named(inputs, ".xlsx"), to_workbook(case)


def _text(state: State) -> File:
    """A case with a list is two files, which come in one archive."""
    inputs, case = _open_case(state)
    text, parts = to_toml_and_list(case, "parts.csv")
    if parts is None:
        return _named(inputs, ".toml"), text.encode()
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("case.toml", text)
        archive.writestr("parts.csv", parts.encode("utf-8-sig"))
    return _named(inputs, ".zip"), content.getvalue()


MAKERS: dict[str, Callable[[State], File]] = {
    "report": _report,
    "buy-list": _buy_list(".xlsx"),
    "buy-list-csv": _buy_list(".csv"),
    "case": _workbook,
    "case-text": _text,
    "starter": lambda state: ("starter.xlsx", example_workbook()),
}
