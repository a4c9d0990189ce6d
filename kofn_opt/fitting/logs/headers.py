"""What a column's name says about its role and its unit."""

import re
import unicodedata
from functools import lru_cache

from kofn_opt.tables.cells import words
from kofn_opt.tables.units import in_english, unit_named

_ONE_IS_FAILED = {"status", "event", "failed", "failure", "fail"}
_ONE_IS_FINISHED = {"finished", "completed", "complete", "done"}
_ONE_IS_CENSORED = {"censored", "suspended", "suspension", "right censored", "running", "survived"}
_STATUS = _ONE_IS_FAILED | _ONE_IS_FINISHED | _ONE_IS_CENSORED | {"cens", "censor", "censoring"}
_COUNT = {"count", "counts", "quantity", "qty", "n", "freq", "frequency"}
_COUNT |= {"number of units", "number of items", "number in state", "unit count"}
_COUNT |= {"no of units", "num units", "anzahl", "stuckzahl", "quantite", "cantidad", "quantita", "aantal"}
_ENTRY = {"entry", "tl", "truncation", "truncated"}
_START = {"start", "started", "begin", "began", "install", "installed", "installation", "fitted"}
_START |= {"commissioned", "commissioning", "opened", "received", "reported"}
_END = {"end", "ended", "stop", "stopped", "removed", "removal", "replaced", "finish", "closed", "returned"}
# These name a date only in a column that holds dates: "failed" is otherwise a status.
_START_IF_DATES = {"from", "in"}
_END_IF_DATES = {"to", "out", "failed", "failure", "fail", "event", "repaired"} | _ONE_IS_FINISHED
_REPAIR = {"repair", "repairs", "repairtime", "repairtimes", "ttr", "turnaround"}
_REPAIR |= {"mttr", "downtime", "outage", "labor", "labour", "reparation", "reparacion", "riparazione"}
_REPAIR |= {"reparatur", "reparaturzeit", "reparaturdauer"}
_TIME = {"time", "times", "duration", "durations", "age", "life", "lives", "lifetime", "lifetimes", "runtime"}
_TIME |= {"ttf", "tbf", "ttr", "turnaround", "repairtime", "repairtimes", "uptime", "mileage", "exposure"}
# Calendar fields and prices, such as "year" or "cost per hour", are not durations.
_CALENDAR = {"second", "minute", "hour", "day", "week", "month", "year"}
_NOT_TIME = {"per", "cost", "price", "rate", "zone", "stamp", "date"}


@lru_cache(maxsize=100_000)
def plain(text: str) -> str:
    """The words of a name or a cell, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", " ".join(words(text)))
    return unicodedata.normalize("NFC", "".join(char for char in letters if not unicodedata.combining(char)))


def role_of(name: str, holds_dates: bool | None = None) -> str | None:
    """The role that a name suggests. `holds_dates` is None while the column's cells are unknown."""
    found = set(words(name))
    if holds_dates is not False:
        for role, vocabulary in (("start", _START), ("end", _END)):
            if found & vocabulary:
                return role
    if found & _ENTRY:
        return "entry"
    if holds_dates:
        return "start" if found & _START_IF_DATES else "end" if found & _END_IF_DATES else None
    if _plain(name) in _STATUS:
        return "status"
    if _plain(name) in _COUNT:
        return "count"
    if found & _START:
        return "start"
    if found & _NOT_TIME:
        return None
    unit = unit_of(name)
    if found & _TIME or _plain(name) in ("t", "x") or (unit and not found & _CALENDAR):
        return "time"
    return "end" if found & _END else None


def unit_of(name: str) -> str | None:
    """The unit in a name such as "hours", "Time (h)" or "age_days". One in brackets comes first."""
    if (bracket := re.search(r"[(\[]([^()\[\]]*)[)\]]", name)) and (unit := unit_named(bracket[1])):
        return unit
    found = words(name)
    # Short forms have other meanings ("min life", "time A"), so only the plainest count, and only at the end.
    spelt = [word for word in found if len(word) > 3 or word in ("hr", "hrs", "day", "km", "fh")]
    short = len(found) > 1 and found[-1] in ("s", "sec", "min", "h", "d", "wk", "wks", "yr", "yrs")
    # Not in "F or S", "F/S" or "pH".
    if short and found[-2] not in ("or", "f", "p"):
        spelt.append(found[-1])
    units = {unit_named(word) for word in spelt if not in_english(word)} - {None}
    units = units or {in_english(word) for word in found if len(word) > 3} - {None}
    return units.pop() if len(units) == 1 else None


def is_about_repairs(name: str) -> bool:
    """True of "repair time" and "time to repair", but not of "hours since repair"."""
    found = set(plain(name).replace("down time", "downtime").replace("to outage", "").split())
    return bool(found & _REPAIR) and not found & {"since", "between", "at", "before", "after"}


def one_means_failed(name: str) -> bool | None:
    """What 1 or "yes" means by convention in a status column of this name; None where there is none."""
    if _plain(name) in _ONE_IS_CENSORED:
        return False
    return True if _plain(name) in _ONE_IS_FAILED | _ONE_IS_FINISHED else None


def _plain(name: str) -> str:
    return " ".join(word for word in plain(name).split() if word not in ("is", "has", "flag"))
