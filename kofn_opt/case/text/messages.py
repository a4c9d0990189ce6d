"""Mistakes, and how they are put to the user: file, line, key, what was wrong and what would be right."""

import bisect
import difflib
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from kofn_opt.case.notation.numerals import shown
from kofn_opt.case.text.lines import key_lines
from kofn_opt.case.text.paths import KeyPath, folded
from kofn_opt.errors import InputError
from kofn_opt.model.frozen import EMPTY

_MOST_SHOWN = 20
_MOST_SHOWN_WITH_A_LIST = 60
_NEIGHBOURS = 50


class Mistake(NamedTuple):
    path: KeyPath
    text: str
    line: int | None = None
    times: int = 1
    """The number of like mistakes that this one stands for."""


class Names(tuple[str, ...]):
    """The names of the part types, with look-ups that take no longer for thousands than for a few."""

    others: Mapping[str, "Names"] = EMPTY
    """Those of the case's other lists of tables, by key: sites, system types and kinds of call-out."""

    def of(self, table: str) -> "Names":
        return self if table == "part" else self.others.get(table, Names())

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self._counts

    def count(self, name: str) -> int:
        return self._counts[name]

    @cached_property
    def _counts(self) -> Counter[str]:
        return Counter(self)

    @cached_property
    def places(self) -> dict[str, int]:
        """By `same_name`."""
        return {same_name(name): index for index, name in enumerate(self) if name}

    @cached_property
    def _orders(self) -> list[list[tuple[str, str]]]:
        return [sorted((folded(name)[::way], name) for name in self if name) for way in (1, -1)]

    def near(self, word: str) -> list[str]:
        """The names that start or end most like `word`: one slip leaves at least half of it whole."""
        found = []
        for way, order in zip((1, -1), self._orders, strict=True):
            at = bisect.bisect(order, (folded(word)[::way], ""))
            found += [name for _, name in order[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]]
        return found


@dataclass(frozen=True)
class Origin:
    """Where a document came from: a file's name and text, and the keys that were changed since."""

    name: str
    text: str = ""
    changed: tuple[KeyPath, ...] = ()
    relocate: Callable[[Sequence[Mistake]], Iterable[Mistake]] | None = None
    """Words the mistakes that lie in a parts list, which has rows and columns in place of lines."""

    def error(self, mistakes: Sequence[Mistake], names: Sequence[str] = ()) -> InputError:
        lines = key_lines(self.text)
        most = _MOST_SHOWN_WITH_A_LIST if self.relocate else _MOST_SHOWN
        mistakes = list(self.relocate(mistakes)) if self.relocate else mistakes
        placed = [(self._line(mistake, lines), mistake) for mistake in dict.fromkeys(mistakes)]
        placed.sort(key=lambda item: (item[0] is None, item[0]))
        entries = []
        for line, (path, text, *_) in placed[:most]:
            key = dotted(path, names) + (" (as changed)" if self._was_changed(path) else "")
            entries.append((line, f"{key}: {text}" if key else text))
        if len(entries) == 1:
            line, text = entries[0]
            return InputError(f"{self.name}, line {line}: {text}" if line else f"{self.name}: {text}")
        rows = [f"line {line}: {text}" if line else text for line, text in entries]
        times = [mistake.times for _, mistake in placed]
        if times[most:]:
            rows.append(f"and {sum(times[most:]):,} more")
        return InputError("\n  ".join([f"{self.name} has {sum(times):,} mistakes:", *rows]))

    def _was_changed(self, path: KeyPath) -> bool:
        return any(path[: len(changed)] == changed for changed in self.changed)

    def _line(self, mistake: Mistake, lines: dict[KeyPath, int]) -> int | None:
        if mistake.line or self._was_changed(mistake.path):
            return mistake.line
        path = tuple(folded(step) if isinstance(step, str) else step for step in mistake.path)
        return next((lines[path[:n]] for n in range(len(path), 0, -1) if path[:n] in lines), None)


def same_name(name: str) -> str:
    """What two spellings of one part's name have in common."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def dotted(path: KeyPath, names: Sequence[str]) -> str:
    """A key as `--set` takes it. A part type is named only where there are several."""
    steps: list[str] = []
    others = names.others if isinstance(names, Names) else {}
    for step in path:
        if isinstance(step, str):
            steps.append(step if step.isprintable() and 0 < len(step) <= 200 else shown(step))
        elif steps != ["part"] or len(names) > 1:
            known = names if steps == ["part"] else others.get(".".join(steps), ())
            is_named = step < len(known) and known[step] and known.count(known[step]) == 1
            steps[-1] += f".{known[step]}" if is_named else f"[{step}]"
    return ".".join(steps)


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_folded = {folded(choice): choice for choice in choices}
    found = difflib.get_close_matches(folded(word[:200]), by_folded, n=1, cutoff=cutoff)
    return by_folded[found[0]] if found else None


def listed(words: Iterable[str], last: str = "or") -> str:
    *rest, final = words
    return f"{', '.join(rest)} {last} {final}" if rest else final


def unknown_part(name: str, names: Names) -> str:
    guess = nearest(name, names.near(name), cutoff=0)
    return f"there is no part type {shown(name)}" + (f"; did you mean {shown(guess)}?" if guess else "")
