"""A small parts list that the tests edit."""

import pytest

from kofn_opt.case import load_case
from kofn_opt.errors import InputError

CASE = """\
currency = "EUR"
[fleet]
systems = 4
[costs]
per_visit = 100
channel_per_year = 1000
holding_rate = "20%"
[parts_list]
file = "parts.csv"
"""
LIST = """\
P/N,Description,Qty per system,Min required,MTBF (h),Unit price (EUR),Repair time (h),\
TAT (days),Scrap %,Lead time (weeks)
00123,Pump,3,2,20000,1250.5,12.5,,10,16
A-7,Contrôleur,1,,85000,9000,,45,0,20
0450,Seal,4,,150000,0,,,100,0
"""
PLAN = "[plan]\ninterval = 500\nchannels = 1\n"


def load(folder, rows=LIST, more="", changes=None, case=CASE):
    (folder / "parts.csv").write_bytes(rows if isinstance(rows, bytes) else rows.encode())
    (folder / "case.toml").write_text(case + more)
    return load_case(folder / "case.toml", changes)


def refusal(folder, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        load(folder, *arguments, **keywords)
    return str(caught.value).replace(f"{folder}/", "")


def with_column(header, *cells, rows=LIST):
    return "".join(f"{row},{cell}\n" for row, cell in zip(rows.splitlines(), (header, *cells), strict=True))


def parts(case):
    return {part.name: part for part in case.fleet.parts}
