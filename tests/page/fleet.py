"""A small fleet with a parts list, which is solved in a moment."""

import io

import openpyxl

import kofn_opt as ko
from kofn_opt.case import to_workbook

HOSTILE = """<img src=x onerror=alert(1)>"'</option></td><script>alert(2)</script>{{7*7}}"""
SETTINGS = {
    "name": "Three cranes",
    "currency": "EUR",
    "fleet": {"systems": 3},
    "costs": {"per_visit": 500, "holding_rate": "20%"},
    "target": {"availability": "95%"},
    "search": {"interval": ["2 weeks", "4 weeks"], "spares": {"max": 6}},
}
CASE = b"""
name = "Three cranes"
currency = "EUR"
fleet = { systems = 3 }
costs = { per_visit = 500, holding_rate = "20%" }
target = { availability = "95%" }
search = { interval = ["2 weeks", "4 weeks"], spares = { max = 6 } }
parts_list = { file = "parts.csv" }
"""
HEADER = "Part,Installed,Required,MTBF (h),Turnaround (days),Price"


def parts(header=HEADER, more=("", "")):
    return f"{header}\nmotor,3,2,9000,20,4000{more[0]}\nbrake,4,2,6000,10,900{more[1]}\n".encode()


def case(second="brake"):
    """What `CASE` and `parts()` mean."""
    keys = ("name", "installed", "required", "mtbf", "turnaround", "price")
    rows = [("motor", 3, 2, "9000 h", "20 days", 4000), (second, 4, 2, "6000 h", "10 days", 900)]
    return ko.Case.from_dict(SETTINGS | {"part": [dict(zip(keys, row, strict=True)) for row in rows]})


def doubtful_workbook():
    """With a hostile part name, and "Qty" over the numbers installed."""
    book = openpyxl.load_workbook(io.BytesIO(to_workbook(case(HOSTILE))))
    (cell,) = (cell for row in book["Parts"].iter_rows() for cell in row if cell.value == "Installed")
    cell.value = "Qty"
    book.save(content := io.BytesIO())
    return content.getvalue()
