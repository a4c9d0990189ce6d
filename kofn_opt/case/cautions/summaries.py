"""Warnings about part types, with like ones taken together so that a long list does not flood the reader."""

import re
from collections.abc import Iterable, Iterator, Sequence

from kofn_opt.case.text.messages import Mistake, dotted
from kofn_opt.case.text.paths import KeyPath

_MOST_APART = 3


def summarised(doubts: Iterable[Mistake], names: Sequence[str]) -> Iterator[str]:
    alike: dict[tuple[KeyPath, tuple[str, ...]], list[Mistake]] = {}
    for doubt in doubts:
        key = tuple(step for step in doubt.path if isinstance(step, str))
        opening = re.findall(r"\b[a-z]{2,}\b", re.sub(r"\b(hour|day|week|month|year)s?\b", "", doubt.text))[
            :3
        ]
        alike.setdefault((key, tuple(opening)), []).append(doubt)
    for group in alike.values():
        if len(group) <= _MOST_APART:
            yield from (f"{dotted(doubt.path, names)}: {doubt.text}" for doubt in group)
            continue
        first, *others = group
        some = [names[step] for doubt in others[:_MOST_APART] for step in doubt.path if isinstance(step, int)]
        examples = f", such as {', '.join(some)}" if some else ""
        yield f"{dotted(first.path, names)}: {first.text}. Likewise for {len(others):,} more part types{examples}"
