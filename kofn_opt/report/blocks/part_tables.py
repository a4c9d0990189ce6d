"""One plan by part type: every type if they are few, and otherwise those that drive cost and downtime."""

from collections.abc import Iterator, Mapping, Sequence

from kofn_opt._output.numbers import alongside, counted, number
from kofn_opt.case import Case
from kofn_opt.model import NO_CALL_OUT
from kofn_opt.planning.buy_list import Item, Totals, items_of, totals_of
from kofn_opt.planning.results import Evaluation
from kofn_opt.report.blocks.breakdowns import yearly_downtime
from kofn_opt.report.blocks.layout import Table
from kofn_opt.report.words import phrases

MOST_LISTED = 20
"""With more part types than this, only the drivers are shown, and the buy list has the rest."""
_DRIVERS = 10
_LONGEST_DESCRIPTION = 28
_DESCRIBING = ("descr", "desig", "nomencl", "name")

Cells = dict[str, list[str]]


def is_long(case: Case) -> bool:
    return len(case.fleet.parts) > MOST_LISTED


def tables(result: Evaluation) -> Iterator[Table]:
    shown = [cost_drivers(result), downtime_drivers(result), every_type(result)]
    return filter(None, shown)


def every_type(result: Evaluation) -> Table | None:
    plan, names = result.plan, list(result.plan.spares_by_part)
    if len(names) < 2 or is_long(result._case):
        return None
    decided = {"Spares": plan.spares_by_part, "Installed": plan.installed, "Call out at": plan.call_out_at}
    columns = {
        heading: [number(counts[name]) for name in names]
        for heading, counts in decided.items()
        if isinstance(counts, Mapping)
    }
    if "Call out at" in columns:
        called = zip(result._case.fleet.parts, columns["Call out at"], strict=True)
        columns["Call out at"] = ["never" if part.call_out == NO_CALL_OUT else at for part, at in called]
    if caused := result.downtime_by_part:
        unit, times = yearly_downtime([caused.get(name, 0.0) for name in names])
        columns[f"Downtime it causes ({unit} a year)"] = alongside(times)
    return _table("", named_with_description(result._case, names), columns)


def cost_drivers(result: Evaluation) -> Table | None:
    """Without costs, the types with the most spares."""
    if not is_long(result._case):
        return None
    items = sorted(items_of(result), key=lambda item: (item.cost_per_year or 0.0, item.stock), reverse=True)
    words, rows = _with_the_rest(result._case, items, _DRIVERS)
    columns = {"Spares": [number(row.stock) for row in rows]}
    amounts = {"Investment": [row.total for row in rows], "Cost a year": [row.cost_per_year for row in rows]}
    for label, values in amounts.items():
        if values[0] is not None:
            columns[phrases.titled(label, result.currency)] = alongside([value or 0.0 for value in values])
    note = "--buy-list FILE writes every part type."
    if not result.cost_per_year:
        return _table("The part types with the most spares", words, columns, note)
    columns["Share"] = [phrases.share((row.cost_per_year or 0.0) / result.cost_per_year) for row in rows]
    meaning = (
        "A type's cost is that of its stock, repairs and purchases; the share is of the whole yearly cost."
    )
    return _table("The part types that cost most", words, columns, f"{meaning} {note}")


def downtime_drivers(result: Evaluation) -> Table | None:
    if not (is_long(result._case) and any((result.downtime_by_part or {}).values())):
        return None
    items = sorted(items_of(result), key=lambda item: item.downtime or 0.0, reverse=True)
    words, rows = _with_the_rest(result._case, items, sum(bool(item.downtime) for item in items[:_DRIVERS]))
    unit, times = yearly_downtime([row.downtime or 0.0 for row in rows])
    columns = {
        "Spares": [number(row.stock) for row in rows],
        f"Downtime ({unit} a year)": alongside(times),
        "Share": [phrases.share(min(row.downtime_share or 0.0, 1.0)) for row in rows],
    }
    serviced = (result.downtime_breakdown or {}).get("service")
    note = "The rest of the downtime is visit and swap time." if serviced else ""
    return _table("The part types that cause most downtime", words, columns, note)


def _with_the_rest(case: Case, items: Sequence[Item], count: int) -> tuple[Cells, list[Totals]]:
    """The first `count` items one by one, then the others together, and then all."""
    first, others = items[:count], items[count:]
    words = named_with_description(case, [item.part for item in first])
    for index, cells in enumerate(words.values()):
        cells += ["", ""] if index else [counted(len(others), "other"), "All types"]
    return words, [*(totals_of([item]) for item in first), totals_of(others), totals_of(items)]


def named_with_description(case: Case, names: Sequence[str]) -> Cells:
    """The names and, as a part number says little, the list's description if it has one."""
    words = {"Part type": list(names)}
    for header, texts in case._list_columns.items():
        if any(word in header.casefold() for word in _DESCRIBING) and "supplier" not in header.casefold():
            return words | {"Description": [_cut(texts.get(name, "")) for name in names]}
    return words


def _cut(text: str) -> str:
    plain = " ".join(text.split())
    return plain if len(plain) <= _LONGEST_DESCRIPTION else f"{plain[: _LONGEST_DESCRIPTION - 1]}…"


def _table(title: str, words: Cells, figures: Cells, note: str = "") -> Table:
    rows = tuple(zip(*words.values(), *figures.values(), strict=True))
    return Table(title, (*words, *figures), rows, frozenset(range(len(words))), note)
