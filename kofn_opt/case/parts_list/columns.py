"""Which column holds which key: as the user said, else by its header. What is in doubt is asked."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from kofn_opt.case.parts_list.cells import OF_USE
from kofn_opt.case.parts_list.doubts import Doubt, Matter, list_columns
from kofn_opt.case.parts_list.headers import (
    Heading,
    ambiguity_of,
    heading_for,
    heading_of,
    is_unit,
    plain,
    without_bracket,
)
from kofn_opt.case.parts_list.kinds import COLUMN_KEYS, by_name, kind_of, measure_in
from kofn_opt.case.parts_list.named_headers import NamedHeaders
from kofn_opt.case.structure import keys
from kofn_opt.case.text.messages import Mistake, listed, nearest
from kofn_opt.tables import cells
from kofn_opt.tables.layout import Layout
from kofn_opt.tables.units import measure_of_use, names_units

_UNITS = {
    "time": "h, days, weeks, months, years or 1000 h",
    "rate": "per hour, per year, % per year, per million hours or FIT",
    "money": "the currency, with k before it for thousands, or /100 after it for the price of a hundred",
}


@dataclass
class Columns:
    layout: Layout
    currency: str
    named_headers: NamedHeaders = field(default_factory=NamedHeaders)
    headings: dict[int, Heading] = field(default_factory=dict)
    """By the place of each column in use."""
    ignored: set[int] = field(default_factory=set)
    mistakes: list[Mistake] = field(default_factory=list)
    in_question: set[str] = field(default_factory=set)
    doubts: list[Doubt] = field(default_factory=list)

    def assign(self, named: Mapping[str, str], ignore: Sequence[str]) -> None:
        for header in ignore:
            if not (places := self._places(header)):
                self.mistakes.append(Mistake(("parts_list", "ignore"), self._no_column(header)))
            self.ignored.update(places)
        for key, header in named.items():
            self._take_named(key, header)
        self._recognise(set(named))
        self._ask_about_ambiguous()
        for place, heading in list(self.headings.items()):
            if heading.unknown_unit:
                self._ask_for_unit(place, heading)
        self.headings = dict(sorted(self.headings.items()))

    def unused(self) -> list[int]:
        return [place for place in range(len(self.layout.names)) if place not in self.headings]

    def free(self) -> list[int]:
        return [place for place in self.unused() if place not in self.ignored]

    def _take_named(self, key: str, header: str) -> None:
        places = self._places(header)
        # A unit that the header lacks, or gives in other words, may be added in brackets.
        if (
            not places
            and (base := without_bracket(header)) != header
            and is_unit(header[len(base) :].strip(" ()[]"))
        ):
            places = self._places(base)
        if not places:
            problem = self._no_column(header)
        elif len(places) > 1:
            numbers = listed(str(place + 1) for place in places)
            problem = f"several columns are called {cells.quoted(header)}; give the number of one, {numbers}"
        elif places[0] in self.headings:
            problem = (
                f"{self.layout.label(places[0])} is named for {self.headings[places[0]].key} too; keep one"
            )
        else:
            spelt = self.layout.names[places[0]] if header.isdecimal() else header
            self.headings[places[0]] = heading_for(key, spelt, self.currency)
            return
        self.mistakes.append(Mistake(("parts_list", "columns", key), problem))
        self.in_question.update(key.split("."))

    def _places(self, header: str) -> list[int]:
        names = list(enumerate(self.layout.names))
        return (
            [place for place, name in names if name == cells.tidy(header)]
            or [place for place, name in names if plain(name) == plain(header) != ""]
            or [place for place, _ in names if header == str(place + 1)]
            or [place for place, name in names if plain(without_bracket(name)) == plain(header) != ""]
        )

    def _no_column(self, header: str) -> str:
        guess = nearest(header, filter(None, self.layout.names))
        advice = f"did you mean {cells.quoted(guess)}?" if guess else self.header_has()
        return f"{self.layout.source} has no column {cells.quoted(header)}; {advice}"

    def header_has(self) -> str:
        if not any(self.layout.names):
            return f"it has no header, so give a column's number, from 1 to {len(self.layout.names)}"
        return f"its header has {cells.listed(map(cells.quoted, filter(None, self.layout.names)), 30)}"

    def _recognise(self, named: set[str]) -> None:
        rivals: dict[str, dict[int, Heading]] = {}
        for place in self.free():
            header, has_figures = self.layout.names[place], any(map(cells.is_value, self.layout.cells(place)))
            of_one = self.named_headers.heading(header) if has_figures and not by_name(header) else None
            # The name of a system type or a site counts as it is shown, and not in plain characters.
            heading = of_one or heading_of(
                cells.as_name(header) if by_name(header) else header, self.currency
            )
            if heading and heading.key not in named and (has_figures or not heading.is_loose):
                rivals.setdefault(heading.key, {})[place] = heading
        # Beside an MTBF, a column such as "AFR" is for information.
        firm = {key for key, found in rivals.items() if not all(each.is_loose for each in found.values())}
        if any(key.startswith(keys.LIFE) for key in firm | named):
            rivals = {
                key: found for key, found in rivals.items() if key in firm or not key.startswith(keys.LIFE)
            }
        for key, found in rivals.items():
            merits = {
                at: (each.rank, _is_indirect(each), not self.layout.cells(at)) for at, each in found.items()
            }
            best = [place for place, merit in merits.items() if merit == min(merits.values())]
            if len(best) == 1:
                self.headings[best[0]] = found[best[0]]
                continue
            headers = [self.layout.names[place] for place in best]
            choices = (
                map(cells.quoted, headers) if len(set(headers)) == len(best) else (at + 1 for at in best)
            )
            self.ask(
                best,
                [key],
                f"each could hold {key}; say which with {listed(_setting(key, choice) for choice in choices)} "
                "in [parts_list]",
            )
            self.doubt("column", best, [key])

    def _ask_about_ambiguous(self) -> None:
        taken = {heading.key for heading in self.headings.values()} | self.in_question
        taken |= {key.partition(".")[0] for key in taken}
        for place in self.free():
            header = self.layout.names[place]
            is_units = names_units(header, sorted({cells.as_text(cell) for cell in self.layout.cells(place)}))
            if is_units or not (doubt := ambiguity_of(header)) or taken.intersection(doubt.settled_by):
                continue
            meanings = [
                key for key in (*doubt.settled_by, *doubt.others) if key in COLUMN_KEYS and key not in taken
            ]
            if meanings:
                settings = listed(_setting(key, cells.quoted(header)) for key in meanings)
                caution = "a failure rate and an MTBF are those of one component; " * ("mtbf" in meanings)
                self.ask(
                    [place],
                    meanings,
                    f"could mean more than one thing; {caution}say which with {settings}, "
                    f"or leave it out with ignore = [{cells.quoted(header)}] in [parts_list]",
                )
                self.doubt("meaning", [place], meanings)

    def _ask_for_unit(self, place: int, heading: Heading) -> None:
        del self.headings[place]
        header, unit = self.layout.names[place], cells.quoted(heading.unknown_unit)
        if heading.key.startswith(keys.LIFE) and (measure_of_use(header) or "BF" in heading.unknown_unit):
            question = f"{unit} {OF_USE}"
        else:
            spelt = _setting(heading.key, f'"{header} (UNIT)"')
            question = (
                f"{unit} is no known unit for {heading.key}; convert the column, or say {spelt} in [parts_list], "
                f"where UNIT is what its numbers are in: {_UNITS[kind_of(heading.key)]}"
            )
            self.doubt("unit", [place], [heading.key])
        self.ask([place], [heading.key], question)

    def ask(self, places: list[int], about: list[str], question: str) -> None:
        where = listed(map(self.layout.label, places), "and")
        self.mistakes.append(Mistake((), f"{self.layout.source}, {where}: {question}"))
        self.in_question.update(step for key in about for step in key.split("."))
        self.ignored.update(places)

    def doubt(
        self, matter: Matter, places: Sequence[int], about: Sequence[str], *, is_warning: bool = False
    ) -> None:
        """Beside a mistake or a warning that a choice can settle."""
        self.doubts.append(Doubt(matter, list_columns(self.layout, places), tuple(about), is_warning))


def _is_indirect(heading: Heading) -> bool:
    """Whether another column for the same key would be easier to use."""
    return (
        bool(heading.unknown_unit)
        or bool(measure_in(heading.unit))
        or bool(re.search(r"/\d+$", heading.unit))
    )


def _setting(key: str, value: object) -> str:
    return f"columns = {{ {key} = {value} }}"
