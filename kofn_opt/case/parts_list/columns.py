"""Which column holds which key: as the user said, else by its header. What is in doubt is asked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from kofn_opt.case.parts_list.headers import (
    Heading,
    ambiguity_of,
    heading_for,
    heading_of,
    is_unit,
    plain,
    without_bracket,
)
from kofn_opt.case.parts_list.kinds import COLUMN_KEYS, kind_of
from kofn_opt.case.text.messages import Mistake, listed, nearest
from kofn_opt.tables import cells
from kofn_opt.tables.layout import Layout

_EXAMPLE_UNITS = {"time": "days", "rate": "per year", "money": "EUR"}


@dataclass
class Columns:
    layout: Layout
    currency: str
    headings: dict[int, Heading] = field(default_factory=dict)
    """By the place of each column in use."""
    ignored: set[int] = field(default_factory=set)
    mistakes: list[Mistake] = field(default_factory=list)
    in_question: set[str] = field(default_factory=set)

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

    def _free(self) -> list[int]:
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
        for place in self._free():
            heading = heading_of(self.layout.names[place], self.currency)
            if heading and heading.key not in named:
                rivals.setdefault(heading.key, {})[place] = heading
        for key, found in rivals.items():
            merits = {at: (heading.rank, bool(heading.unknown_unit)) for at, heading in found.items()}
            best = [place for place, merit in merits.items() if merit == min(merits.values())]
            if len(best) == 1:
                self.headings[best[0]] = found[best[0]]
                continue
            headers = [self.layout.names[place] for place in best]
            choices = (
                map(cells.quoted, headers) if len(set(headers)) == len(best) else (at + 1 for at in best)
            )
            self._ask(
                best,
                [key],
                f"each could hold {key}; say which with {listed(_setting(key, choice) for choice in choices)}",
            )

    def _ask_about_ambiguous(self) -> None:
        taken = {heading.key for heading in self.headings.values()} | self.in_question
        taken |= {key.partition(".")[0] for key in taken}
        for place in self._free():
            header = self.layout.names[place]
            if not (doubt := ambiguity_of(header)) or taken.intersection(doubt.settled_by):
                continue
            meanings = [
                key for key in (*doubt.settled_by, *doubt.others) if key in COLUMN_KEYS and key not in taken
            ]
            if meanings:
                settings = listed(_setting(key, cells.quoted(header)) for key in meanings)
                caution = "a failure rate and an MTBF are those of one component; " * ("mtbf" in meanings)
                self._ask(
                    [place],
                    meanings,
                    f"could mean more than one thing; {caution}say which with {settings}, "
                    f"or leave it out with ignore = [{cells.quoted(header)}]",
                )

    def _ask_for_unit(self, place: int, heading: Heading) -> None:
        del self.headings[place]
        header, kind = self.layout.names[place], kind_of(heading.key)
        with_unit = (
            f'"{header} ({self.currency if kind == "money" and self.currency else _EXAMPLE_UNITS[kind]})"'
        )
        self._ask(
            [place],
            [heading.key],
            f"{cells.quoted(heading.unknown_unit)} is no known unit for {heading.key}; convert the column, "
            f"or name its unit after the header, as in {_setting(heading.key, with_unit)}",
        )

    def _ask(self, places: list[int], keys: list[str], question: str) -> None:
        where = listed(map(self.layout.label, places), "and")
        self.mistakes.append(Mistake((), f"{self.layout.source}, {where}: {question} in [parts_list]"))
        self.in_question.update(step for key in keys for step in key.split("."))
        self.ignored.update(places)


def _setting(key: str, value: object) -> str:
    return f"columns = {{ {key} = {value} }}"
