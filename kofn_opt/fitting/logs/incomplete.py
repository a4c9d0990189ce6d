"""Cells that lack a value: refused, or left out and counted."""

import numpy as np

from kofn_opt.errors import InputError
from kofn_opt.fitting.logs.codes import State
from kofn_opt.fitting.logs.options import Options
from kofn_opt.fitting.logs.roles import Roles
from kofn_opt.fitting.logs.table import LogColumn
from kofn_opt.fitting.records import Codes, Flags, Kind
from kofn_opt.tables.cells import listed, rows_named

SKIP = "or leave such rows out with --skip-incomplete"


def complete_rows(roles: Roles, states: Codes, options: Options, kind: Kind, warnings: list[str]) -> Flags:
    gaps = [(column, rows, why) for column, rows, why in _gaps(roles, states, options, kind) if rows.any()]
    _check_lists(roles, options, warnings)
    lacking = np.zeros(len(states), dtype=bool)
    for column, rows, problem in gaps:
        if not options.skip_incomplete:
            column.refuse(rows, f"{problem}, {SKIP}")
        lacking |= rows
    if lacking.all():
        raise InputError(f"{roles.source}: every row lacks a value, such as one in {gaps[0][0].label}")
    if gaps:
        counts = listed(f"{rows.sum():,} in {column.label}" for column, rows, _ in gaps)
        warnings.append(
            f"Left out {lacking.sum():,} of {len(lacking):,} rows that lack a value ({counts}): "
            f"{rows_named(roles.last.rows[lacking])}. The fit holds only if they are like the others."
        )
    return ~lacking


def _check_lists(roles: Roles, options: Options, warnings: list[str]) -> None:
    """Two lists side by side may differ in length, but a hole in one is a lost value."""
    if (
        "survivors" not in roles.other_ages
        or roles.dated
        or (roles.last.blank | roles["survivors"].blank).all()
    ):
        return
    for column in (roles.last, roles["survivors"]):
        holes = column.blank & np.logical_or.accumulate(~column.blank[::-1])[::-1]
        if not options.skip_incomplete:
            column.refuse(holes, f"is not a number; give one, {SKIP}")
        elif holes.any():
            warnings.append(f"Left out {holes.sum():,} of the cells in {column.label}, which lack a value.")


def _gaps(roles: Roles, states: Codes, options: Options, kind: Kind) -> list[tuple[LogColumn, Flags, str]]:
    """Each needed column, the rows that lack its value, and what to say of them."""
    last, ended = roles.last, (states >= State.FAILED) & (states <= State.INTERVAL)
    gaps = []
    if "start" in roles:
        start = roles["start"]
        gaps.append(
            (start, start.blank | start.unknown, f"must be a {'date' if roles.dated else 'number'}; give one")
        )
    absent = last.blank.copy()
    for role in {"lower", "survivors"} & set(roles.other_ages):
        absent &= roles[role].blank
    if not (roles.dated and "start" in roles):
        gaps.append(
            (last, absent | last.unknown, f"is not a {'date' if roles.dated else 'number'}; give one")
        )
    else:
        gaps.append((last, (absent & ended) | last.unknown, "needs a date, as the row has ended; give one"))
        going = "suggests that this one was still going; give the date on which the records end, such as "
        going += "--until 2024-12-31"
        if options.until is None and kind == "life":
            # Without its survivors a log gives lives that are too short, so these rows are never skipped.
            last.refuse(absent & ~ended & ~roles["start"].blank, going)
        elif options.until is None:
            gaps.append((last, absent & ~ended, going))
    if "status" in roles:
        what = "failed or still running" if kind == "life" else "finished or under way"
        problem = f'does not say whether the row is {what}; correct it, say --running "" if it has not ended'
        gaps.append((roles["status"], states == State.MISSING, problem))
    for role in ("count", "failures", "id", "by"):
        if column := roles.get(role):
            lacking = column.blank | (column.unknown & (role != "by"))
            if role == "by" and roles.has_units:
                # The end of a unit's records, and their start, hold for all of its parts.
                lacking &= ended | (states == State.PLANNED)
            if role == "failures" and "survivors" in roles:
                lacking &= roles["survivors"].blank
            gaps.append((column, lacking, "needs a value; give one"))
    return gaps
