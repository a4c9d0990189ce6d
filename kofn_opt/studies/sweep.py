"""What-if tables over any keys of a case."""

import hashlib
import itertools
import json
import logging
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, cast

from kofn_opt._output.files import PathLike
from kofn_opt._running import progress as _progress
from kofn_opt._running.parallel import executor
from kofn_opt.case import Case, parse_values, require_costs
from kofn_opt.errors import InputError, Interrupted, SolverError
from kofn_opt.model import Plan, limits
from kofn_opt.planning import methods
from kofn_opt.planning.arguments import Options, SolverChoice, check_case, has_goal, require_goal
from kofn_opt.planning.evaluate import evaluate, plan_of
from kofn_opt.planning.meaning import meaning
from kofn_opt.planning.results import Result, plain
from kofn_opt.planning.rows import row_of
from kofn_opt.studies.batch import shared_out, solve
from kofn_opt.studies.checkpoint import Checkpoint

if TYPE_CHECKING:
    import pandas as pd

_log = logging.getLogger("kofn_opt")


def sweep(
    case: Case,
    vary: Mapping[str, Iterable[Any] | str],
    *,
    fixed_plan: Plan | bool | None = None,
    grid: bool = True,
    solver: SolverChoice = "auto",
    search: str = "auto",
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    time_limit: float | None = None,
) -> "pd.DataFrame":
    """One row for each combination of the values in `vary`, such as `{"part.mtbf": ["8000 h", "1 year"]}`.

    With `grid=False` the keys vary one at a time. Each row is optimised afresh, unless `fixed_plan` is a
    plan or True (the case's own); that is also the default if a `plan.` key varies or the case has no
    costs. A `checkpoint` file keeps finished rows, so that the same call resumes after an interruption.
    The searches of all the rows share the `time_limit`, in seconds.
    """
    design = Design.of(
        case, vary, fixed_plan, grid, Options(solver, search, seed, jobs, time_limit=time_limit)
    )
    try:
        return design.run(
            scheduler, Checkpoint(checkpoint, design.fingerprint) if checkpoint else None
        ).to_frame()
    except Interrupted as stop:
        raise Interrupted(cast(SweepTable, stop.result).to_frame()) from None


@dataclass(frozen=True, kw_only=True, repr=False)
class SweepTable(Result):
    varied: tuple[str, ...]
    """The columns that hold the values that were set."""
    fixed_plan: bool
    rows: tuple[Mapping[str, Any], ...]
    time_unit: str
    currency: str
    seed: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _grid: bool = field(compare=False)


@dataclass(frozen=True)
class Design:
    """A sweep whose every point has been checked."""

    case: Case
    keys: tuple[str, ...]
    points: tuple[dict[str, Any], ...]
    fixed: bool
    grid: bool
    options: Options
    lists: tuple[str, ...] = ()
    """A digest of each point that has a parts list, whose content neither the case nor the point shows."""
    list_files: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        case: Case,
        vary: Mapping[str, Iterable[Any] | str],
        fixed_plan: Plan | bool | None,
        grid: bool,
        options: Options,
    ) -> "Design":
        check_case(case)
        if isinstance(fixed_plan, Plan):
            case = case.with_changes({"plan": plan_of(case, fixed_plan)})
        points = _points(vary, grid)
        plan_varies, optimisable, problem = False, True, None
        lists, files = [], set()
        for point in points:
            changed = case.with_changes(point)
            plan_varies |= _sets_another_plan(case, changed)
            # A workbook's own sheets are no files, but another of them may be chosen.
            if changed._written.files or (changed._written.book and any("_list" in key for key in point)):
                files.update(changed._written.files)
                lists.append(_list_digest(changed))
            methods.choose(changed, options)
            if not (changed.costs and has_goal(changed)):
                optimisable, problem = False, problem or changed
            if fixed_plan:
                plan_of(changed, None)
        fixed = (
            bool(fixed_plan)
            if fixed_plan is not None
            else plan_varies or (not optimisable and bool(case.plan))
        )
        if problem and not fixed:
            require_costs(problem)
            require_goal(problem)
        if plan_varies and not fixed:
            raise InputError(
                "a sweep that optimises chooses its own plan; vary the search. keys, or fix the plan"
            )
        return cls(case, tuple(vary), points, fixed, grid, options, tuple(lists), tuple(files))

    @cached_property
    def fingerprint(self) -> str:
        plan, options = self.case.plan, self.options
        settings = [self.fixed, options.solver_name, options.search, int(options.seed)]
        settings += [options.time_limit] if options.time_limit else []
        content = [meaning(self.case), plan and plan.to_dict(), self.points, settings]
        return _digest([*content, *self.lists])

    def run(self, scheduler: str | None, saved: Checkpoint | None) -> SweepTable:
        """Ctrl-C raises `Interrupted` with the table of the finished rows, if there are any."""
        with ExitStack() as stack:
            if saved:
                stack.enter_context(saved)
            rows = {i: row for i, row in saved.rows.items() if 0 <= i < len(self.points)} if saved else {}
            if rows:
                _log.info("Resuming: %d of %d rows are already done.", len(rows), len(self.points))
            left = [index for index in range(len(self.points)) if index not in rows]
            pool = stack.enter_context(executor(self.options.workers, scheduler))
            advance = stack.enter_context(_progress.task("Sweeping", len(left)))
            work = partial(_row, self.case, self.fixed, shared_out(self.options, len(left)))
            try:
                for place, row in pool.map(work, [self.points[index] for index in left]):
                    rows[left[place]] = row
                    if saved:
                        saved.add(left[place], row)
                    advance()
            except KeyboardInterrupt:
                # The search of one row may bring its own best plan, which is no answer to the sweep.
                raise (Interrupted(self._table(rows)) if rows else KeyboardInterrupt()) from None
        return self._table(rows)

    def _table(self, done: Mapping[int, dict[str, Any]]) -> SweepTable:
        points, results = ([source[index] for index in sorted(done)] for source in (self.points, done))
        # Rows differ in their columns: an unsolved one has few, and one from an earlier release lacks the newer.
        columns = list(dict.fromkeys(name for row in sorted(results, key=len, reverse=True) for name in row))
        # A bare key such as "availability" must not overwrite the result of that name.
        varied = {key: f"set.{key}" if key in columns else key for key in self.keys}
        rows = tuple(
            {name: point.get(key) for key, name in varied.items()} | {name: row.get(name) for name in columns}
            for point, row in zip(points, results, strict=True)
        )
        return SweepTable(
            _case=self.case,
            varied=tuple(varied.values()),
            fixed_plan=self.fixed,
            rows=rows,
            time_unit=self.case.time_unit,
            currency=self.case.currency,
            seed=int(self.options.seed),
            warnings=(*self.case.warnings, *_gathered(results, "warnings")),
            notes=tuple(_gathered(results, "notes")),
            _grid=self.grid,
        )


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _list_digest(case: Case) -> str:
    """With the stocks and the prices, which a list gives too and which a case's meaning leaves out."""
    return _digest([meaning(case), case.plan and case.plan.to_dict(), case.costs and case.costs.price])


def _sets_another_plan(case: Case, changed: Case) -> bool:
    """Another list brings its own rows and stocks, which does not ask for today's plan to be evaluated."""
    listed = case._written.content or changed._written.content
    if listed and changed._written.document.get("plan") == case._written.document.get("plan"):
        return False
    return changed.plan != case.plan


def _gathered(rows: list[dict[str, Any]], column: str) -> Iterator[str]:
    """One line for all the rows whose warnings, or notes, differ only in their figures."""
    alike: dict[str, list[int]] = {}
    for number, row in enumerate(rows, 1):
        if row.get(column):
            alike.setdefault(re.sub(r"[\d.,]+", "", row[column]), []).append(number)
    for first, *others in alike.values():
        more = f" (and {len(others)} more like it)" if others else ""
        yield f"Row {first}{more}: {rows[first - 1][column]}"


def _points(vary: Mapping[str, Iterable[Any] | str], grid: bool) -> tuple[dict[str, Any], ...]:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError('vary: give at least one key and its values, such as {"fleet.systems": [2, 4, 8]}')
    values: dict[str, list[Any]] = {}
    for key, given in vary.items():
        if isinstance(given, Mapping) or not isinstance(given, Iterable):
            raise InputError(f"vary: the values of {key} must be a list or a range, not {given!r}")
        items = (
            parse_values(given)
            if isinstance(given, str)
            else itertools.islice(given, limits.MAX_SWEEP_POINTS + 1)
        )
        values[key] = [plain(item) for item in items]
        if not values[key]:
            raise InputError(f"vary: {key} has no values")
    count = (math.prod if grid else sum)(map(len, values.values()))
    if count > limits.MAX_SWEEP_POINTS:
        raise InputError(f"vary: the sweep has {count:,} points; the limit is {limits.MAX_SWEEP_POINTS:,}")
    if grid:
        return tuple(dict(zip(values, point, strict=True)) for point in itertools.product(*values.values()))
    return tuple({key: value} for key, listed in values.items() for value in listed)


def _row(case: Case, fixed: bool, options: Options, changes: dict[str, Any]) -> dict[str, Any]:
    changed = case.with_changes(changes)
    changed = replace(changed, warnings=tuple(w for w in changed.warnings if w not in case.warnings))
    try:
        if fixed:
            return row_of(evaluate(changed, solver=options.solver, seed=options.seed, jobs=options.jobs))
        return row_of(solve(options, changed))
    except SolverError as error:
        return {"status": "unsolved", "warnings": str(error)}
