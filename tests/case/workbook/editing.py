"""A case workbook, and what a planner may do to it."""

import io
import os
import shutil
import subprocess
from functools import cache

import openpyxl
import pytest

from kofn_opt import InputError
from kofn_opt.case import load_case
from kofn_opt.case.examples import example_workbook
from tests.case.samples import CASES

written = cache(example_workbook)


@cache
def from_toml(name):
    return load_case(CASES / f"{name}.toml")


class Book:
    def __init__(self, name, folder):
        self.book, self.path = openpyxl.load_workbook(io.BytesIO(written(name))), folder / f"{name}.xlsx"
        self.toml, self.settings = from_toml(name), self.book["Settings"]

    def __getitem__(self, title):
        return self.book[title]

    def row(self, key):
        return next(cell.row for cell in self.settings["F"] if cell.value == key)

    def set(self, key, value, unit=None, only_for=None, shown_as=None):
        """Returns how messages name the cell."""
        row = self.row(key)
        self.settings.cell(row, 2).value = value
        self.settings.cell(row, 2).number_format = shown_as or "General"
        for column, text in ((3, unit), (4, only_for)):
            if text is not None:
                self.settings.cell(row, column).value = text
        return f'sheet "Settings", cell B{row},'

    def cell(self, title, row, header):
        """The column is added if the sheet lacks it."""
        sheet = self[title]
        headers = [cell.value for cell in sheet[1]]
        if header not in headers:
            headers.append(sheet.cell(1, len(headers) + 1, header).value)
        return sheet.cell(row, headers.index(header) + 1)

    def paste(self, title, *rows):
        """Over a cleared sheet, which keeps its formats."""
        for cell in (cell for row in self[title].iter_rows() for cell in row):
            cell.value = None
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                self[title].cell(number, column, value)

    def values(self, title):
        return list(self[title].iter_rows(values_only=True))

    def load(self, changes=None):
        self.book.save(self.path)
        return load_case(self.path, changes)

    def refusal(self, changes=None):
        with pytest.raises(InputError) as error:
            self.load(changes)
        assert str(error.value).startswith(str(self.path))
        return str(error.value)

    def new_warnings(self):
        return "\n".join(set(self.load().warnings) - set(self.toml.warnings))


def saved_by_libreoffice(paths, folder):
    if not shutil.which("soffice"):
        assert not os.environ.get("KOFN_OPT_REQUIRE_LIBREOFFICE"), "LibreOffice is not installed"
        pytest.skip("needs LibreOffice")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    return [folder / path.name for path in paths]
