"""A log as records, with an account of how it was read."""

from dataclasses import dataclass, replace

import numpy as np

from kofn_opt.errors import InputError
from kofn_opt.fitting.logs import tallies
from kofn_opt.fitting.logs.bounds import with_bounds
from kofn_opt.fitting.logs.carried import carried
from kofn_opt.fitting.logs.codes import State
from kofn_opt.fitting.logs.doubts.ages import check_ages
from kofn_opt.fitting.logs.doubts.counts import check_counts
from kofn_opt.fitting.logs.doubts.groups import check_events, check_means, check_part_types
from kofn_opt.fitting.logs.doubts.reasons import check_reasons
from kofn_opt.fitting.logs.doubts.recurrence import find_units
from kofn_opt.fitting.logs.doubts.suspects import is_harmless
from kofn_opt.fitting.logs.durations import Durations, read_durations
from kofn_opt.fitting.logs.guessing import guess_roles
from kofn_opt.fitting.logs.headers import unit_of
from kofn_opt.fitting.logs.histories import lives
from kofn_opt.fitting.logs.incomplete import SKIP, complete_rows
from kofn_opt.fitting.logs.options import Options, require_unit
from kofn_opt.fitting.logs.roles import ROLES, Roles, given_roles
from kofn_opt.fitting.logs.rows import Rows
from kofn_opt.fitting.logs.status import read_status
from kofn_opt.fitting.logs.table import LogColumn, with_names_checked
from kofn_opt.fitting.records import Codes, Floats, Kind, Records, Sample
from kofn_opt.tables.body import refuse_unsaved
from kofn_opt.tables.cells import DITTO, is_ditto, listed, quoted, rows_named, words
from kofn_opt.tables.columns import read_columns
from kofn_opt.tables.layout import Layout, find_layout
from kofn_opt.tables.numbers import DecimalMark
from kofn_opt.tables.quantities import decimal_mark
from kofn_opt.tables.sources import Source
from kofn_opt.tables.topic import Topic
from kofn_opt.tables.units import names_units, unit_named


@dataclass(frozen=True)
class PartSamples:
    samples: dict[str, Sample]
    unwatched: tuple[str, ...]
    """The types without any time in which a unit is known to have worked."""
    carried: dict[str, dict[str, str | float]]
    notes: list[str]
    warnings: list[str]


def read_log(source: Source, topic: Topic, options: Options) -> Sample | PartSamples:
    unit = None if options.unit is None else require_unit(options.unit)
    layout = find_layout(source, topic)
    columns, totals, warnings = read_columns(layout, LogColumn)
    roles = _roles(layout, with_names_checked(columns), totals, options)
    return _Reading(layout, roles, options, list(layout.notes), warnings, {}).read(unit)


def _roles(layout: Layout, columns: list[LogColumn], totals: list[int], options: Options) -> Roles:
    roles = given_roles(columns, options)
    # A column of nothing but formulas without results shows no cells to judge it by.
    refuse_unsaved(layout, {each.place for each in roles.free if not each.filled and not is_harmless(each)})
    guess_roles(roles, options)
    refuse_unsaved(layout, roles.places.values(), totals)
    for column in (roles[role] for role in ("id", "by") if role in roles):
        roles.columns[column.place] = replace(column, holds_names=True)
        column.refuse(column.where(map(is_ditto, column.distinct)), DITTO)
    if (options.failed or options.running) and "status" not in roles:
        flag = "--failed" if options.failed else "--running"
        raise InputError(f"{roles.source}: {flag} needs a status column; name it with --status")
    if not roles.dated and (options.until is not None or options.date_order):
        flag = "--date-order" if options.date_order else "--until"
        raise InputError(
            f"{roles.source}: {flag} is for dates, but the durations are read from a column of numbers; "
            "leave it out, or name the dates with --start and --end"
        )
    if roles.is_events and not roles.has_units:
        raise InputError(f"{roles.source}: dates of events need --id, to name the unit that each belongs to")
    return roles


@dataclass
class _Reading:
    layout: Layout
    roles: Roles
    options: Options
    notes: list[str]
    warnings: list[str]
    described: dict[str, str]
    """How the column of each role was read."""

    def read(self, unit: str | None) -> Sample | PartSamples:
        roles, kind = self.roles, self.roles.kind
        if kind == "repair" and not self.options.kind:
            self.notes.append(
                "Took the durations as repair times, from the header; --kind life says otherwise."
            )
        check_ages(roles)
        states = self._states(kind)
        complete = complete_rows(roles, states, self.options, kind, self.warnings)
        if not complete.all():
            roles.keep(complete)
        mark = self._decimal_mark()
        if not roles.dated:
            _refuse_column_of_units(roles, unit)
        durations = read_durations(roles, self.options, unit, mark)
        self.warnings += durations.warnings
        self.described |= durations.described
        rows = self._lives(self._rows(states[complete], durations, mark), durations, kind)
        rows, padding = self._informative(rows, durations)
        if not self._records(rows).exposure:
            raise InputError(
                f"{roles.source}: every unit had failed when it was first seen, so the log sets no lower limit to "
                "their lives; add the units that had not"
            )
        check_means(self._records(rows), rows.index, roles, durations.unit, self.warnings)
        self._account()
        if "by" in roles:
            return self._by_part(rows, padding, kind, durations.unit)
        return Sample(
            self._records(rows), kind, durations.unit, float(padding.sum()), self.notes, self.warnings
        )

    def _states(self, kind: Kind) -> Codes:
        roles = self.roles
        unended = roles.last.blank if roles.dated and "start" in roles else None
        if "status" in roles:
            states, self.described["status"] = read_status(roles["status"], self.options, kind, unended)
            return states
        if unended is None:
            return np.full(len(roles.last.rows), State.FAILED)
        return np.where(unended, State.RUNNING, State.FAILED)

    def _decimal_mark(self) -> DecimalMark:
        numeric = [
            self.roles[role] for role in ROLES if role in self.roles and role not in ("status", "id", "by")
        ]
        mark = self.options.decimal or decimal_mark(
            [column for column in numeric if not column.dated], self.layout.grid.separator
        )
        if mark == "comma":
            self.notes.append("Read numbers with a decimal comma.")
        return mark

    def _rows(self, states: Codes, durations: Durations, mark: DecimalMark) -> Rows:
        """A row for each set of units with one fate, at the ages that the log gives."""
        roles, ages, size = self.roles, durations.ages, len(states)
        time, entry = ages["time"], ages.get("entry", np.zeros(size))
        rows = Rows(
            index=np.arange(size),
            time=time,
            lower=np.maximum(ages.get("lower", np.full(size, np.nan)), 0),
            # Converting units may leave equal ages a rounding error apart.
            entry=np.where(np.isclose(entry, time, rtol=1e-12, atol=0), time, entry),
            state=states,
            count=tallies.counts(roles["count"], mark) if "count" in roles else np.ones(size),
            part=roles["by"].groups if "by" in roles else np.zeros(size, dtype=np.intp),
        )
        if "failures" in roles:
            rows = tallies.from_tallies(rows, roles, mark)
        elif "survivors" in roles:
            rows = tallies.with_survivors(rows, ages["survivors"], roles)
        if durations.until is not None:
            # A unit that is seen only at inspections is known to have lasted only until the latest.
            going = np.isnan(rows.time) & np.isnan(rows.lower)
            rows = replace(rows, time=np.where(going, durations.until[rows.index], rows.time))
        rows = with_bounds(self._forwards(rows), roles, self.warnings)
        if "entry" in roles:
            late = rows.in_log(rows.entry > rows.time, size)
            roles["entry"].refuse(late, "is later than the row's end; correct it")
        return rows

    def _forwards(self, rows: Rows) -> Rows:
        last, backwards = self.roles.last, rows.time < 0
        if not self.options.skip_incomplete or backwards.all():
            problem = f"is before the row's start; correct one of them, {SKIP}"
            last.refuse(rows.in_log(backwards, len(last.rows)), problem)
        elif backwards.any():
            self.warnings.append(
                f"Left out {backwards.sum():,} of the rows for an end before the start: "
                f"{rows_named(last.rows[rows.index[backwards]])}."
            )
        return rows[~backwards]

    def _lives(self, rows: Rows, durations: Durations, kind: Kind) -> Rows:
        """The rows once no unused column stands in the way, with each age counted from new."""
        roles = self.roles
        check_part_types(rows, roles)
        if kind == "repair":
            check_counts(rows, roles)
            return rows
        find_units(rows, roles, self.warnings)
        check_counts(rows, roles)
        check_reasons(rows, roles)
        if roles.has_units:
            check_events(roles)
            return lives(rows, roles, durations.until, self.notes, self.warnings)
        if "status" in roles or "status" in roles.given or roles.is_exposure:
            return rows
        if not rows.count[~rows.failed].any():
            self.warnings.append(
                "The log has no status column, so every row counts as a failure. If units are still running, "
                "add them: without them lives come out too short."
            )
        elif roles.dated:
            self.notes.append("The log has no status column, so every end date counts as a failure.")
        return rows

    def _informative(self, rows: Rows, durations: Durations) -> tuple[Rows, Floats]:
        """The rows that tell something, and the time added to each. Warns of those changed or left out."""
        time, entry, column = rows.time, rows.entry, self.roles.last
        watched = (time > entry) & (rows.count > 0)
        if not watched.any():
            why = (
                "unit has two dates"
                if self.roles.has_units
                else "row has both a duration and a count above 0"
            )
            raise InputError(f"{column.source}: no {why}, so there is nothing to fit")
        instant, half = rows.failed & (time == entry) & (rows.count > 0), 0.0
        if instant.any():
            # At age 0 the Weibull and lognormal densities are 0 or infinite, and the likelihood with them.
            half = min(durations.step, float((time - entry)[watched].min())) / 2
            time = np.where(instant, np.maximum(time + half, np.nextafter(time, np.inf)), time)
            cause = "delete units that were dead on arrival"
            if self.roles.kind == "repair":
                cause = "the mean in the case lines is not"
            elif self.roles.has_units:
                cause = "delete events that are listed twice"
            self.warnings.append(
                f"A duration of 0 in {rows_named(column.rows[rows.index[instant]])} is taken as {half:.3g} "
                f"{durations.unit}. The Weibull and lognormal fits are sensitive to that; {cause}."
            )
        kept, size = watched | instant, len(column.rows)
        # A round of inspections without a failure is nothing to remark on.
        idle = rows.in_log(~kept, size) & ~rows.in_log(kept, size)
        if idle.any() and not self.roles.bounded:
            self.warnings.append(
                f"Left out {rows_named(column.rows[idle])}: a count or a watched time of 0 tells nothing."
            )
        between = rows.failed & (rows.lower < rows.time) & ~instant & (not self.roles.is_exposure)
        lower = np.where(between, np.maximum(rows.lower, entry), time)
        return replace(rows, time=time, lower=lower)[kept], (instant * rows.count * half)[kept]

    def _records(self, rows: Rows) -> Records:
        return Records(rows.time, rows.failed, rows.count, rows.entry, rows.lower, self.roles.is_exposure)

    def _by_part(self, rows: Rows, padding: Floats, kind: Kind, unit: str) -> PartSamples:
        by, order = self.roles["by"], np.argsort(rows.part, kind="stable")
        if not by.levels:
            raise InputError(f"{by.source}: {by.label} is empty, so it names no part types")
        samples = {}
        stops = np.searchsorted(rows.part[order], np.arange(1, len(by.levels)))
        for name, own in zip(by.levels, np.split(order, stops), strict=True):
            if (records := self._records(rows[own])).exposure:
                samples[name] = Sample(records, kind, unit, float(padding[own].sum()))
        columns = carried(self.roles.free, by, self.layout.grid.separator)
        if columns:
            self.notes.append(f"The parts list takes over {listed(map(quoted, columns))}.")
        unwatched = tuple(name for name in by.levels if name not in samples)
        return PartSamples(samples, unwatched, columns, self.notes, self.warnings)

    def _account(self) -> None:
        roles, layout = self.roles, self.layout
        described = _meanings(roles) | self.described
        last = "time" if "time" in roles else "end"
        if roles.is_exposure:
            described[last] = described[last].replace("durations", "operating times")
        elif roles.bounded:
            described[last] += "; a failure fell at or before them"
        for role in (role for role in ROLES if role in roles):
            label = roles[role].label
            self.notes.append(f"{label[0].upper()}{label[1:]}: {described[role]}.")
        used = set(roles.places.values())
        unused = [
            each.label for each in roles.columns if each.place not in used and (each.name or each.filled)
        ]
        beyond = range(len(layout.names), max(len(row) for _, row in layout.sample))
        unused += [f"column {at + 1}" for at in beyond if layout.cells(at)]
        if unused:
            self.notes.append(f"Not used: {listed(unused, 30)}.")


def _meanings(roles: Roles) -> dict[str, str]:
    return {
        "lower": "when each unit was last seen working",
        "failures": "number of failures on each row",
        "survivors": "number of survivors on each row" if "failures" in roles else "how far survivors got",
        "count": "number of units still at risk" if roles.at_risk else "number of units on each row",
        "id": "the unit that each row belongs to",
        "by": "the part type",
    }


def _refuse_column_of_units(roles: Roles, unit: str | None) -> None:
    """`unit` is the user's, which settles the matter only if the column holds no other."""
    for column in roles.free:
        speaks_of_units = {"unit", "units", "uom"} & set(words(column.name))
        may_matter = (speaks_of_units or not unit_of(roles.last.name)) and not (
            column.numeric or column.dated
        )
        if may_matter and names_units(column.name, column.levels):
            if unit and len(set(map(unit_named, column.levels))) == 1:
                continue
            raise InputError(
                f"{column.source}: {column.label} seems to hold units; give --unit if they are all the same, or "
                f'else write each in its duration\'s cell, like "36 h", and say --ignore {column.word}'
            )
