import io

import openpyxl
import pytest

from kofn_opt.case.parts_list.reading import list_topic
from kofn_opt.tables.cells import as_text
from kofn_opt.tables.workbooks import sheets_of


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (123, "00000", "00123"),
        (1234567, "00000", "1234567"),
        (12345, "000\\-0000", "001-2345"),
        (123, '"PN-"00000', "PN-00123"),
        (5330012345678, "General", "5330012345678"),
        (1234, "#,##0.00", "1234"),
        (0.07, "0.0%", "7%"),
        (7, '0"%"', "7"),
        (6, '0 "weeks"', "6 weeks"),
    ],
)
def test_number_formats_that_carry_meaning(value, number_format, text):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.cell(1, 1, value).number_format = number_format
    book.save(data)
    ((_, (cell,)),) = sheets_of(data.getvalue(), "book", None, list_topic())["Sheet"]()
    assert (cell, as_text(cell)) == (value, text)
