"""A document through the schema and the rules, with every mistake gathered into one error."""

from collections.abc import Collection, Iterator
from contextlib import suppress

from pydantic import ValidationError

from kofn_opt.case.checking import operations, rules, service
from kofn_opt.case.checking.usage import usage_in
from kofn_opt.case.notation import units
from kofn_opt.case.notation.numerals import shown
from kofn_opt.case.structure import keys
from kofn_opt.case.structure.by_name import NamedValueError
from kofn_opt.case.structure.document import Document, part_names
from kofn_opt.case.structure.schema import CaseTable, PartTable
from kofn_opt.case.structure.values import Context, label
from kofn_opt.case.text.messages import Mistake, Names, Origin, listed
from kofn_opt.case.text.paths import KeyPath

# Advice costs a fuzzy search for each key, and only the first few mistakes are shown.
_MOST_ADVISED = 100
_MEANINGS = {
    "systems": "the number of systems in the fleet",
    "installed": "the number of these components in one system",
    "required": "the number of these components that a system needs",
    "from": 'the site that lends, or "outside"',
    "time": 'the time until the loan arrives, such as "14 h"',
    "file": 'the spreadsheet that holds the list, such as "parts.csv"',
    "shape": "the Weibull shape, such as 2",
    "scale": 'the Weibull scale, such as "3000 h"',
}


def time_unit_of(document: Document) -> str:
    """The unit of a document that may not be valid yet."""
    with suppress(ValueError):
        return units.time_unit(document.get("time_unit"))
    return "hours"


def currency_of(document: Document) -> str:
    with suppress(ValueError):
        return label(document.get("currency", ""))
    return ""


def _context(document: Document, names: Names) -> Context:
    return Context(
        units.Reader(time_unit_of(document), currency_of(document), usage=usage_in(document)), names
    )


def mistakes_in_defaults(defaults: Document, document: Document) -> list[Mistake]:
    """A default is judged once, and not in each row that takes it."""
    context = _context(document, part_names(document | {"part": []}))
    mistakes = []
    if "name" in defaults:
        mistakes.append(Mistake((*keys.DEFAULTS, "name"), "every row needs a name of its own; remove it"))
    try:
        PartTable.model_validate(defaults, context=context)
    except ValidationError as error:
        # The rows give what is missing here.
        mistakes += translated(error, keys.DEFAULTS, {"installed", "required", "shape", "scale"})
    return mistakes


def validated(
    document: Document, origin: Origin, earlier: list[Mistake], in_question: Collection[str] = ()
) -> tuple[CaseTable, list[str]]:
    """The document's values, and doubts about how some were read.

    `in_question` holds the keys that `earlier` mistakes are about, which need not be reported as missing too.
    """
    names = part_names(document)
    if fatal := list(rules.fatal_mistakes(document)):
        raise origin.error(earlier or fatal, names)
    context = _context(document, names)
    filled: Document = {
        "fleet": {},
        "part": [],
        "costs": {},
        "target": {},
        "search": {},
        "start": {},
        "system": [],
        "site": [],
        "call_out": [],
    } | document
    if filled.get("plan") == {}:
        del filled["plan"]
    if isinstance(filled.get("plan"), dict) and operations.types_fix_intervals(document):
        filled["plan"] = {"interval": "never"} | filled["plan"]
    if is_single := not isinstance(filled["call_out"], list):
        filled["call_out"] = [filled["call_out"]]
    mistakes = list(earlier)
    meant = set(in_question)
    try:
        table = CaseTable.model_validate(filled, context=context)
    except ValidationError as error:
        for mistake in translated(error, (), meant):
            unlisted = is_single and mistake.path[0] == "call_out"
            mistakes.append(mistake._replace(path=("call_out", *mistake.path[2:])) if unlisted else mistake)
        mistakes.extend(_between_keys(document, names, meant))
        raise origin.error(mistakes, names) from None
    mistakes.extend(_between_keys(document, names, meant))
    if mistakes:
        raise origin.error(mistakes, names)
    return table, context.doubts


def _between_keys(document: Document, names: Names, meant: set[str]) -> Iterator[Mistake]:
    yield from rules.mistakes_between_keys(document, names, meant)
    yield from operations.mistakes(document, names, meant)
    yield from service.mistakes(document, meant)
    if not {"systems", "fleet", "site"} & meant and not document.get("site"):
        fleet = document.get("fleet", {})
        if isinstance(fleet, dict) and "systems" not in fleet:
            yield Mistake(("fleet", "systems"), f"is missing; give {_MEANINGS['systems']}")


def translated(error: ValidationError, outer: KeyPath, meant: set[str]) -> Iterator[Mistake]:
    missing = []
    for number, item in enumerate(error.errors(include_url=False)):
        path = (*outer, *item["loc"])
        cause = item.get("ctx", {}).get("error")
        while isinstance(cause, NamedValueError):
            path, cause = (*path, cause.name), cause.error
        if isinstance(cause, ValidationError):
            yield from translated(cause, path, meant)
        elif cause is not None:
            yield Mistake(path, str(cause))
        elif item["type"] == "missing":
            missing.append(path)
        elif item["type"] == "extra_forbidden":
            advice, guess = "unknown key", None
            if number < _MOST_ADVISED:
                advice, guess = keys.unknown_key(str(path[-1]), keys.table_of(path[:-1]))
            meant.add(guess or "")
            yield Mistake(path, advice)
        elif item["type"] in ("model_type", "list_type"):
            yield Mistake(path, _not_a_table(path, item["input"]))
        else:
            yield Mistake(path, "holds a key that is not valid text")
    for path in missing:
        if not meant.intersection(path[-2:]):
            meaning = _MEANINGS.get(str(path[-1]), "it too, as a plan has an interval and spares")
            yield Mistake(path, f"is missing; give {meaning}")


def _not_a_table(path: KeyPath, value: object) -> str:
    table = keys.table_of(path)
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return f"there is only one such table; write {keys.heading(table)}, in single brackets"
    inside = listed(keys.keys_of(table)[:3], "and")
    return f"must be a table, {keys.heading(table)}, with keys such as {inside}, not {shown(value)}"
