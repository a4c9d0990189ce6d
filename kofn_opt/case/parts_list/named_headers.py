"""Headers that hold the name of one of the case's system types or sites, such as "Qty A320" or "Stock at North"."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from kofn_opt.case.parts_list.content import STOCK
from kofn_opt.case.parts_list.headers import Heading, ambiguity_of, heading_of
from kofn_opt.case.structure import keys
from kofn_opt.tables.cells import words

_LINKS = {"at", "in", "on", "per", "for", "each", "type", "site"}
_QUANTITIES = {"qty", "quantity", "number", "no", "count", "pcs"}
_MOST_WORDS = 12


class NamedHeaders:
    def __init__(self, system_types: Sequence[str] = (), sites: Sequence[str] = ()) -> None:
        self._system_types, self._sites = system_types, sites

    @cached_property
    def _owners(self) -> dict[str, list[tuple[tuple[str, ...], str]]]:
        """By its words, each name with the keys that can go by it. A mere quantity means the first."""
        owners: dict[str, list[tuple[tuple[str, ...], str]]] = {}
        for its_keys, names in ((keys.BY_SYSTEM_TYPE, self._system_types), ((STOCK,), self._sites)):
            for name in names:
                owners.setdefault("".join(words(name)), []).append((its_keys, name))
        return owners

    def heading(self, header: str) -> Heading | None:
        """None unless the header has just one such meaning."""
        meanings = {
            f"{key}.{name}"
            for rest, spelt in _cuts(words(header))
            for its_keys, name in self._owners.get(spelt, ())
            if (key := _key_in(rest, header, its_keys))
        }
        return Heading(meanings.pop()) if len(meanings) == 1 else None

    def is_bare(self, header: str) -> bool:
        """Whether the header is a name and says nothing else."""
        return "".join(words(header)) in self._owners


def _cuts(spelt: Sequence[str]) -> Iterator[tuple[Sequence[str], str]]:
    """The ways to take a name from the end or the start: the other words, and the name."""
    for at in range(len(spelt) if len(spelt) <= _MOST_WORDS else 0):
        yield spelt[:at], "".join(spelt[at:])
        yield spelt[at + 1 :], "".join(spelt[: at + 1])


def _key_in(rest: Sequence[str], header: str, choices: Sequence[str]) -> str | None:
    if not rest:  # a type may well be called "K", and a site "Store"
        return None if heading_of(header, "") or ambiguity_of(header) else choices[0]
    unlinked = " ".join(word for word in rest if word not in _LINKS)
    if unlinked in _QUANTITIES:
        return choices[0]
    attempts = (" ".join(rest), " ".join(rest[:-1]) * (rest[-1] in _LINKS), unlinked)
    found = filter(None, (heading_of(attempt, "") for attempt in attempts))
    return next((heading.key for heading in found if heading.key in choices), None)
