"""What is known about keys besides their values: which replace each other, and what a wrong one meant."""

from kofn_opt.case.structure.schema import KEYS, SPREAD_KEYS
from kofn_opt.case.text.messages import listed, nearest
from kofn_opt.case.text.paths import KeyPath

Table = tuple[str, ...]

# Within each table, the groups of keys that say the same thing in different ways.
LIFE = ("mtbf", "failure_rate", "weibull", "wear_out")
REPAIR = ("repair_time", "repair_rate")
ROUTES = (*REPAIR, "turnaround")
HOLDING = ("holding_cost_per_year", "price")
DEGRADING = ("time_to_degrade", "degradation_rate")
FAILING = ("time_to_fail", "failure_rate")
ALTERNATIVES: dict[Table, tuple[tuple[str, ...], ...]] = {
    ("part",): (LIFE, ROUTES, HOLDING),
    ("part", "wear_out"): (DEGRADING, FAILING, REPAIR),
}

# The decisions that may be a table with a value for each part type.
PART_DECISIONS = ("spares", "call_out_at", "installed")
BY_PART = (
    *((table, key) for table in ("plan", "search") for key in PART_DECISIONS),
    ("plan", "replace_at_age"),
    ("search", "replace_at_age"),
    ("start", "in_repair"),
    ("start", "age"),
)

# The lists of tables, in which each table has a name.
NAMED_TABLES = ("part", "system", "site", "call_out")
BY_SYSTEM_TYPE = ("installed", "required", "groups")
# The other values that may be a table by name, and what they go by.
_BY_NAME: dict[Table, str] = {
    **{
        (*table, key): "system" for table in (("part",), ("parts_list", "defaults")) for key in BY_SYSTEM_TYPE
    },
    **{(table, "systems"): "system" for table in ("fleet", "site")},
    **{(table, "usage"): "measure" for table in ("fleet", "system", "site")},
    **{(table, "crews"): "call_out" for table in ("plan", "search")},
    ("site", "response_time"): "call_out",
    **{("parts_list", "columns", key): "system" for key in BY_SYSTEM_TYPE},
    ("parts_list", "columns", "spares"): "site",
    ("sites_list", "columns", "systems"): "system",
}

# The tables of [parts_list] that go by the keys of a part.
DEFAULTS = ("parts_list", "defaults")
COLUMNS = ("parts_list", "columns")

RATES = frozenset({"failure_rate", "degradation_rate", "repair_rate"})
_DELAYS = frozenset({"turnaround", "transport_time", "lead_time", "site_repair_time"})
_PART_TIMES = _DELAYS | {"mtbf", "scale", "repair_time", "time_to_degrade", "time_to_fail"}
TIMES = _PART_TIMES | {
    "visit_duration",
    "swap_time",
    "interval",
    "response_time",
    "duration",
    "period",
    "age",
    "ship_time",
    "return_time",
    "delivery_interval",
    "time",
    "grace",
    "replace_at_age",
}
UNCERTAIN = _PART_TIMES | RATES | {"shape"}

# The trade's other words and the paper's letters, which no likeness of spelling would find.
_OTHER_WORDS = {
    "mttf": "mtbf",
    "life": "mtbf",
    "lifetime": "mtbf",
    "mttr": "repair_time",
    "lambda": "failure_rate",
    "mu": "repair_rate",
    "n": "installed",
    "k": "required",
    "m": "systems",
    "t": "interval",
    "s": "spares",
    "stock": "spares",
    "c": "channels",
    "beta": "shape",
    "eta": "scale",
    "tat": "turnaround",
    "ccf": "common_cause",
    "beta_factor": "common_cause",
    "condemnation": "scrap",
    "condemnation_rate": "scrap",
    "scrap_rate": "scrap",
    "shop_hours": "shop_hours_per_week",
    "supplier": "supplied_by",
    "parent": "supplied_by",
    "copies": "count",
    "version": "schema",
    "title": "name",
    "unit": "time_unit",
    "units": "time_unit",
}


def table_of(path: KeyPath) -> Table:
    """The kind of table at a path, whichever part type it belongs to."""
    return tuple(step for step in path if isinstance(step, str))


def goes_by(path: KeyPath) -> str | None:
    """What the keys of a table at this path are names of: one of `NAMED_TABLES`, or "measure"."""
    if path in BY_PART:
        return "part"
    return "site" if len(path) == 3 and path[:2] == ("plan", "spares") else _BY_NAME.get(table_of(path))


def keys_of(table: Table) -> tuple[str, ...]:
    if table[:2] in (DEFAULTS, COLUMNS):
        return (*keys_of(("part", *table[2:])), *(["spares"] if table == COLUMNS else []))
    if table in KEYS:
        return KEYS[table]
    if table[0] == "search" and len(table) == 3 and goes_by(table[:2]):
        return KEYS[table[:2]]
    return SPREAD_KEYS if table[0] == "part" and table[-1] in UNCERTAIN and table[:-1] in KEYS else ()


def homes_of(key: str | None) -> list[Table]:
    """The tables that a key on its own may belong to."""
    # Other tables have these too, but only to depart from them.
    if key in ("installed", "replace_at_age", "duty_cycle"):
        return [("fleet",) if key == "duty_cycle" else ("part",)]
    homes = [table for table, names in KEYS.items() if key in names]
    return [home for home in homes if home[:1] not in (("site",), ("system",), ("sites_list",))] or homes


def heading(table: Table) -> str:
    return (
        f"[[{'.'.join(table)}]]"
        if table[0] in ("site", "system") or table == ("part",)
        else f"[{'.'.join(table)}]"
    )


def unknown_key(key: str, table: Table) -> tuple[str, str | None]:
    """Advice on a key that the table does not have, and the key that was probably meant."""
    here = keys_of(table)
    word = _OTHER_WORDS.get(key, key)
    if (key, table) == ("systems", ()):
        return "is in the wrong place; it belongs in [fleet], and a system type is a [[system]] table", key
    if table == ("system",) and key in ("systems", "count"):
        return "is in the wrong place; give systems = { NAME = ... } in [fleet], or in each [[site]]", key
    if table == ("site",) and word == "spares":
        return "is in the wrong place; give spares = { PART = { SITE = ... } } in [plan]", key
    if table[:2] == ("search", "spares") and not nearest(word, ("min", "max"), 0.59):
        return "unknown key; the keys here are min and max, which bound the total over all sites", None
    guess = word if word in here else nearest(word, here, cutoff=0.8)
    if guess is None:
        elsewhere = nearest(word, (name for names in KEYS.values() for name in names), cutoff=0.8)
        if homes := homes_of(elsewhere):
            outermost = [home for home in homes if len(home) == min(map(len, homes))]
            places = listed(f"in {heading(t)}" if t else "at the top, before any [table]" for t in outermost)
            if elsewhere == key:
                return f"is in the wrong place; it belongs {places}", elsewhere
            return f"unknown key; did you mean {elsewhere}, {places}?", elsewhere
        guess = nearest(word, here)
    if guess:
        return f"unknown key; did you mean {guess}?", guess
    return f"unknown key; the keys here are {listed(here, 'and')}" if here else "unknown key", None


def unknown_setting(key: str) -> str:
    """Advice on a bare key that no table has."""
    guess = nearest(_OTHER_WORDS.get(key, key), (name for names in KEYS.values() for name in names))
    if guess is None:
        return "unknown key; keys look like target.availability, fleet.systems or part.mtbf"
    choices = (".".join((*table, guess)) for table in homes_of(guess))
    return f"unknown key; did you mean {listed(choices)}?"
