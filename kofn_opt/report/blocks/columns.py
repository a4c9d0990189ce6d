"""The columns in which plans stand side by side. They are read from flat rows, which is all that a sweep keeps."""

from collections.abc import Mapping, Sequence
from typing import Any

from kofn_opt._output.numbers import exact_percent, money, number
from kofn_opt.case import Case
from kofn_opt.model import CallOut
from kofn_opt.report.words import amounts, durations, goals, phrases
from kofn_opt.report.words.sentence import MOST_NAMED

Row = Mapping[str, Any]

_LABELS = {"call_out_at": "Call out at", "installed": "Installed"}
_HEADINGS = _LABELS | {"channels": "Shop", "crews": "Crews", "replace_at_age": "Overhaul at"}


class Decisions:
    """Only the decisions that these plans have."""

    def __init__(self, rows: Sequence[Row], case: Case) -> None:
        # The rows of a sweep may each have their own time unit.
        self._fleet, self._time_unit = case.fleet, case.time_unit
        times = [self._interval(row) for row in rows]
        self._unit = durations.round_unit(filter(None, times), case.time_unit)
        """None if no unit suits them all, so that each interval names its own."""
        keys = dict.fromkeys(key for row in rows for key in row if row[key] is not None)
        self._counts = ["channels"] * any(row["channels"] for row in rows)
        self._counts += [key for key in _LABELS if key in keys]
        by_part = [key for key in keys if key.partition(".")[0] in _LABELS and "." in key]
        differing = [key for key in by_part if len({row.get(key) for row in rows}) > 1]
        self._counts += differing if len(differing) <= MOST_NAMED else []  # a few of many would mislead
        for decision in ("crews", "replace_at_age"):
            named = dict.fromkeys(key for row in rows for key in row if key.startswith(f"{decision}."))
            differing = [key for key in named if len({row.get(key) for row in rows}) > 1]
            self._counts += differing if len(differing) <= MOST_NAMED else []
        self._is_by_part = 1 < len(case.fleet.parts) <= MOST_NAMED and any(
            key.startswith("spares.") for key in keys
        )
        self._early = any(row.get("condition_based") for row in rows)

    @property
    def header(self) -> tuple[str, ...]:
        keys = (key.partition(".") for key in self._counts)
        counts = (phrases.titled(_HEADINGS[key], part * (part != CallOut.name)) for key, _, part in keys)
        return (phrases.titled("Interval", self._unit or ""), "Spares", *counts)

    @property
    def note(self) -> str:
        called = self._early and any(key.startswith("call_out_at") for key in self._counts)
        notes = [f"Spares: {' + '.join(part.name for part in self._fleet.parts)}."] * self._is_by_part
        notes += ["Shop: the repairs that it can do at a time."] * ("channels" in self._counts)
        return " ".join(
            notes + ["Call out at: the failed components of one group that order a call-out."] * called
        )

    def cells(self, row: Row) -> tuple[str, ...]:
        stocks = [count for key, count in row.items() if key.startswith("spares.") and count is not None]
        spares = " + ".join(map(number, stocks if 1 < len(stocks) <= MOST_NAMED else [row["spares"]]))
        return (self._interval_cell(row), spares, *(self._cell(row, key) for key in self._counts))

    def _cell(self, row: Row, key: str) -> str:
        decision, _, name = key.partition(".")
        part = next((part for part in self._fleet.parts if part.name == name), None)
        if decision == "replace_at_age" and part:
            age = durations.converted(
                row.get(key) or 0, row.get("time_unit", self._time_unit), self._time_unit
            )
            return durations.of_life(age, part, self._fleet) if age else "never"
        return _count_cell(row, key)

    def _interval(self, row: Row) -> float | None:
        unit = row.get("time_unit", self._time_unit)
        return durations.converted(row["interval"], unit, self._time_unit) if row["interval"] else None

    def _interval_cell(self, row: Row) -> str:
        time = self._interval(row)
        if time is None:
            return "never"
        if self._unit is None:
            return durations.chosen(time, self._time_unit)
        return number(durations.converted(time, self._time_unit, self._unit), 9)


def _count_cell(row: Row, key: str) -> str:
    if key.startswith("call_out_at") and row.get("condition_based") is False:
        return "failure"
    return "" if row.get(key) is None else number(row[key])


class Figures:
    """What the plans give and cost."""

    def __init__(self, rows: Sequence[Row], case: Case) -> None:
        def given(key: str) -> bool:
            return any(row.get(key) is not None for row in rows)

        self._currency, self._costed = case.currency, given("cost_per_year")
        self._invested = any(row.get("investment") for row in rows)
        self._assured, self._periods = given("assured_availability"), given("period_probability")
        self._chance = given("target_probability") and not (self._assured and self._periods)
        self._fleet, self._uncertain = (
            given("fleet_availability"),
            any("target_probability" in row for row in rows),
        )
        # Beside the fleet's figures and a period's, that of one system would only make the table too wide.
        self._mean = not rows or not all(
            row.get("fleet_availability") and row.get("assured_availability") for row in rows
        )
        # A sweep may vary what the target is on, and the case then does not speak for its rows.
        asked = {(row.get("systems_up"), row.get("systems"), row.get("period")) for row in rows}
        target = case.target
        own = asked == {(target.systems_up, target.systems_up and case.fleet.systems, target.period)}
        self._noun = goals.period_noun(case) if own else "period"
        self._up = goals.systems_up(case) if own and target.systems_up else "enough systems up"
        self._filled = given("fill_rate_asked")
        levels = {"site": target.by_site or target.each_site, "system": target.by_system}
        self._worst = [key for key, asked in levels.items() if asked and given(f"worst_{key}_availability")]
        self._asked = {row.get("probability_asked") for row in rows} - {None}

    @property
    def header(self) -> tuple[str, ...]:
        cost = phrases.titled("Cost a year", self._currency)
        return (
            *["Availability"] * self._mean,
            *["Fleet availability"] * self._fleet,
            *({"site": "Worst site", "system": "Worst type"}[key] for key in self._worst),
            *["Fill rate"] * self._filled,
            *["Assured"] * self._assured,
            *[f"{self._noun.capitalize()}s met"] * self._periods,
            *["Chance"] * self._chance,
            *[cost] * self._costed,
            *[phrases.titled("Investment", self._currency)] * self._invested,
        )

    @property
    def note(self) -> str:
        asked = [exact_percent(chance) for chance in self._asked if chance]
        sure = f"a chance of {asked[0]}" if len(asked) == 1 else "the chance asked for"
        figure = f"{'fleet ' * self._fleet}availability"
        reached = f"that one {self._noun} reaches" if self._periods else "reached"
        notes = ["Availability is at the nominal inputs."] * self._uncertain
        notes += [f"Fleet availability: the share of time with {self._up}."] * self._fleet
        notes += [f"Assured: the {figure} {reached} with {sure}."] * self._assured
        notes += [f"{self._noun.capitalize()}s met: the share that reach the target."] * self._periods
        return " ".join(notes + ["Chance: that of meeting the target."] * self._chance)

    def cells(self, row: Row) -> tuple[str, ...]:
        target, periods = row["target"], row.get("period_probability")
        cells = [_mean_cell(row, "availability", None if self._fleet else target)] * self._mean
        cells += [_mean_cell(row, "fleet_availability", target)] * self._fleet
        worst = (row.get(f"worst_{key}_availability") for key in self._worst)
        doubt = row["availability"] - (row["availability_low"] or row["availability"])
        cells += [
            "" if level is None else phrases.brief(level, (level - doubt, level), target) for level in worst
        ]
        cells += [_mean_cell(row, "fill_rate", row.get("fill_rate_asked"))] * self._filled
        assured, chance = row.get("assured_availability"), row.get("target_probability")
        cells += [
            "" if assured is None else phrases.assured(assured, target, row.get("period"))
        ] * self._assured
        cells += ["" if periods is None else phrases.probability(periods)] * self._periods
        cells += ["" if chance is None else phrases.probability(chance)] * self._chance
        cost = row["cost_per_year"]
        cells += ["" if cost is None else amounts.written(cost, amounts.step_of_row(row))] * self._costed
        cells += ["" if row.get("investment") is None else money(row["investment"])] * self._invested
        return tuple(cells)


def _mean_cell(row: Row, key: str, target: float | None) -> str:
    if row.get(key) is None:
        return ""
    low = row[f"{key}_low"]
    return phrases.plus_or_minus(row[key], None if low is None else (low, row[f"{key}_high"]), target)


class Columns:
    """The decisions, and then the figures."""

    def __init__(self, rows: Sequence[Row], case: Case) -> None:
        self._decisions, self._figures = Decisions(rows, case), Figures(rows, case)
        self.header = (*self._decisions.header, *self._figures.header)

    def cells(self, row: Row) -> tuple[str, ...]:
        return (*self._decisions.cells(row), *self._figures.cells(row))

    def note(self, *more: str) -> str:
        return " ".join(filter(None, (*more, self._decisions.note, self._figures.note)))
