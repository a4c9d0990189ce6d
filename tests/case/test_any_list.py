"""A clean list in random layouts and formats gives the clean case or a message, and never another case."""

import csv
import io
import itertools
import random
from decimal import Decimal

import pytest

from kofn_opt.errors import InputError
from tests.case.lists import CASE, PLAN, load
from tests.tables.books import book, prefixed, strict

HEADERS = {
    "name": ["P/N", "Part number"],
    "installed": ["Qty per system", "QPA"],
    "mtbf": ["MTBF", "Predicted MTBF"],
    "turnaround": ["TAT", "OEM TAT"],
    "scrap": ["Scrap", "Condemnation rate"],
    "price": ["Price", "Unit cost"],
    "spares": ["On hand", "Owned"],
}
# Each unit, and how many of it make one of the clean list's. The last of a list cannot be read.
UNITS = {
    "mtbf": [("h", "1"), ("hours", "1"), ("kh", "0.001"), ("1000 h", "0.001"), ("Std.", "1"), ("km", "50")],
    "turnaround": [("days", "1"), ("h", "24"), ("Tage", "1"), ("working days", "0.7")],
    "scrap": [("%", "100"), ("%", "100")],
    "price": [("EUR", "1"), ("€", "1"), ("k€", "0.001"), ("EUR/100", "100"), ("HUF", "400")],
}
CLEAN_HEADER = ["name", "installed", "mtbf", "turnaround (days)", "scrap", "price", "spares"]
DEFAULTS = 'defaults = { turnaround = "1 h", lead_time = "9 weeks" }\n' + PLAN


def clean_rows(rng):
    return [
        {
            "name": f"{rng.choice(['A-', '00', '=', '-48V '])}{number}",
            "installed": rng.choice([1, 1, 2, 4]),
            "mtbf": rng.randrange(20, 400) * 1000,
            "turnaround": rng.choice([14, 14, 45]),
            "scrap": rng.choice([0.005, 0.1, 0.1]),
            "price": rng.randrange(10, 9000) / 2,
            "spares": rng.randrange(4),
        }
        for number in range(rng.randrange(2, 7))
    ]


def column_of(rng, key, values, is_book):
    """A column, and perhaps one of its units. Each starts with its header and its cell in the row of units."""
    header = rng.choice(HEADERS[key])
    if key not in UNITS:
        return [[header, None, *values]]
    unit, times = rng.choice(UNITS[key][:-1] * 6 + UNITS[key][-1:])
    numbers = [float(Decimal(str(value)) * Decimal(times)) for value in values]
    places = ["header", "row", "cell", *["column"] * (key != "scrap"), *["format", "scale"] * is_book]
    place = rng.choice([each for each in places if unit != "1000 h" or each not in ("cell", "format")])
    if place == "scale" and times == "0.001":
        return [[f"{header} ({unit})", None, *((value, "#,##0.0,") for value in values)]]
    if place == "scale" and unit == "%":
        return [[header, None, *((value, "0%") for value in values)]]
    if place == "format":
        return [[header, None, *((number, f'#,##0.0" {unit}"') for number in numbers)]]
    if place == "cell":
        return [[header, None, *(f"{number!r}0 {unit}" for number in numbers)]]
    if place == "column":
        return [[header, None, *numbers], [f"{header} unit", None, *[unit] * len(numbers)]]
    return [[header, unit, *numbers] if place == "row" else [f"{header} ({unit})", None, *numbers]]


def total_of(rng, rows, names):
    def summed(cells):
        first = cells[0]
        if isinstance(first, tuple):
            return sum(cell[0] for cell in cells), first[1]
        return None if isinstance(first, str) else round(sum(cells), 9)

    total = list(map(summed, zip(*rows, strict=True)))
    total[names] = rng.choice(["Total", "System total", "Subtotal cooling", f"Total ({len(rows)} items)"])
    return total


def merges(rng, rows, first):
    """Ranges over some pairs of equal cells, one above the other."""
    for place in range(len(rows[0])):
        for at in range(0, len(rows) - 1, 2):
            if rows[at][place] == rows[at + 1][place] and rng.random() < 0.6:
                yield f"{chr(65 + place)}{first + at}:{chr(65 + place)}{first + at + 1}"


def dressed(rng, clean):
    is_book = rng.random() < 0.6
    keys = rng.sample(list(HEADERS), len(HEADERS))
    columns = [each for key in keys for each in column_of(rng, key, [row[key] for row in clean], is_book)]
    header, units, *rows = map(list, zip(*columns, strict=True))
    names = next(at for at, name in enumerate(header) if name in HEADERS["name"])
    above = [["Spares, 2026"], []] * rng.randrange(2)
    if rng.random() < 0.3:
        # Some names stand a row higher, and the others under a group's name.
        high = [rng.random() < 0.3 for _ in header]
        above.append([name if up else "Data" for name, up in zip(header, high, strict=True)])
        header = [None if up else name for name, up in zip(header, high, strict=True)]
    above += [header, units] if any(units) else [header]
    table = [*above, *rows, *[total_of(rng, rows, names)] * rng.randrange(2)]
    if is_book:

        def keep_text(sheet):
            for row in sheet.iter_rows():
                for cell in row:
                    if cell.data_type == "f":
                        cell.data_type = "s"

        data = book(*table, merged=list(merges(rng, rows, len(above) + 1)), edit=keep_text)
        return rng.choice([bytes, strict, prefixed])(data)
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",;\t")).writerows(table)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


def outcome(seed, folder):
    rng = random.Random(seed)
    rows = clean_rows(rng)
    plain = "".join(",".join(map(str, row)) + "\n" for row in (CLEAN_HEADER, *(row.values() for row in rows)))
    clean, data = load(folder, plain, DEFAULTS), dressed(rng, rows)
    try:
        case = load(folder, data, DEFAULTS, case=CASE)
    except InputError as error:
        return str(error)
    assert case == clean, seed
    return None


@pytest.mark.parametrize("first", range(0, 150, 50))
def test_the_clean_case_or_a_message(tmp_path, first):
    messages = list(filter(None, (outcome(seed, tmp_path) for seed in range(first, first + 50))))
    assert len(messages) < 20, "a reader that refuses everything would never be wrong"


def test_no_part_is_taken_for_a_total(tmp_path):
    """Round figures in short groups are the likeliest to add up by chance."""
    rng, lines = random.Random(0), ["name,installed,mtbf,turnaround,price,spares"]
    for name in map("".join, itertools.product("abcdefghij", repeat=3)):
        figures = [
            rng.choice(each)
            for each in ([1, 1, 2, 4], range(5000, 10**5, 5000), [14, 30], range(50, 2000, 50))
        ]
        lines += [",".join(map(str, (name, *figures, rng.randrange(4)))), *[""] * (rng.random() < 0.25)]
    assert len(load(tmp_path, "\n".join(lines)).fleet.parts) == 1000
