"""Mistakes, and how they are put to the user: file, line, key, what was wrong and what would be right."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from kofn_opt.case.numerals import shown
from kofn_opt.errors import InputError

KeyPath = tuple[str | int, ...]
_MOST_SHOWN = 20


class Mistake(NamedTuple):
    path: KeyPath
    text: str
    line: int | None = None


@dataclass(frozen=True)
class Origin:
    """Where a document came from: a file's name and text, and the keys that were changed since."""

    name: str
    text: str = ""
    changed: tuple[KeyPath, ...] = ()

    def error(self, mistakes: Sequence[Mistake], names: Sequence[str] = ()) -> InputError:
        from kofn_opt.case.lines import key_lines

        lines = key_lines(self.text)
        placed = [(self._line(mistake, lines), mistake) for mistake in dict.fromkeys(mistakes)]
        placed.sort(key=lambda item: (item[0] is None, item[0]))
        entries = []
        for line, (path, text, _) in placed[:_MOST_SHOWN]:
            key = dotted(path, names) + (" (as changed)" if self._was_changed(path) else "")
            entries.append((line, f"{key}: {text}" if key else text))
        if len(entries) == 1:
            line, text = entries[0]
            return InputError(f"{self.name}, line {line}: {text}" if line else f"{self.name}: {text}")
        rows = [f"line {line}: {text}" if line else text for line, text in entries]
        if len(placed) > _MOST_SHOWN:
            rows.append(f"and {len(placed) - _MOST_SHOWN} more")
        return InputError("\n  ".join([f"{self.name} has {len(placed)} mistakes:", *rows]))

    def _was_changed(self, path: KeyPath) -> bool:
        return any(path[: len(changed)] == changed for changed in self.changed)

    def _line(self, mistake: Mistake, lines: dict[KeyPath, int]) -> int | None:
        if mistake.line or self._was_changed(mistake.path):
            return mistake.line
        path = tuple(folded(step) if isinstance(step, str) else step for step in mistake.path)
        return next((lines[path[:n]] for n in range(len(path), 0, -1) if path[:n] in lines), None)


def folded(key: str) -> str:
    """A key without the differences that carry no meaning: letter case, and hyphens or spaces for `_`."""
    return "_".join(key.lower().replace("-", " ").split())


def dotted(path: KeyPath, names: Sequence[str]) -> str:
    """A key as `--set` takes it. A part type is named only where there are several."""
    steps = []
    for step in path:
        if isinstance(step, str):
            steps.append(step if step.isprintable() and 0 < len(step) <= 200 else shown(step))
        elif steps != ["part"]:
            steps[-1] += f"[{step}]"
        elif len(names) > 1:
            steps[-1] += f".{names[step]}" if names[step] and names.count(names[step]) == 1 else f"[{step}]"
    return ".".join(steps)


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_folded = {folded(choice): choice for choice in choices}
    found = difflib.get_close_matches(folded(word[:200]), by_folded, n=1, cutoff=cutoff)
    return by_folded[found[0]] if found else None


def listed(words: Iterable[str], last: str = "or") -> str:
    *rest, final = words
    return f"{', '.join(rest)} {last} {final}" if rest else final


def unknown_part(name: str, names: Sequence[str]) -> str:
    guess = nearest(name, filter(None, names), cutoff=0)
    return f"there is no part type {shown(name)}" + (f"; did you mean {shown(guess)}?" if guess else "")
