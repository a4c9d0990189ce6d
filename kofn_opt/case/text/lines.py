"""Which line of a TOML text holds which key. The parser does not say, and messages need it."""

import re
from collections import Counter

from kofn_opt.case.text.paths import KeyPath, folded

_STRING_OR_COMMENT = re.compile(
    r'''"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|\'\'\'.*?(?:'{3,5}|\Z)|"(?:\\[^\n]|[^"\\\n])*"?|'[^'\n]*'?|\#[^\n]*''',
    re.DOTALL,
)
_KEY_STEP = re.compile(r""""([^"]*)"|'([^']*)'|([\w-]+)""")


def masked(text: str) -> str:
    """The text with strings turned to underscores and comments to spaces, so that only structure is left."""
    return _STRING_OR_COMMENT.sub(
        lambda match: re.sub(".", " " if match[0][0] == "#" else "_", match[0]), text
    )


def key_lines(text: str) -> dict[KeyPath, int]:
    """The first line of each table and key. A key inside an inline table goes by the line of that table."""
    lines: dict[KeyPath, int] = {}
    table: KeyPath = ()
    counts: Counter[str | int] = Counter()
    depth = 0
    for number, (line, bare) in enumerate(zip(text.split("\n"), masked(text).split("\n"), strict=True), 1):
        path: KeyPath = ()
        if depth == 0 and bare.lstrip().startswith("["):
            steps = _steps(line[: bare.find("]")])
            if len(steps) == 1 and (bare.lstrip().startswith("[[") or steps[0] in ("part", "site", "system")):
                counts[steps[0]] += 1
            path = table = _indexed(steps, counts)
        elif depth == 0 and "=" in bare:
            path = _indexed((*table, *_steps(line[: bare.index("=")])), counts)
        depth += sum(map(bare.count, "[{")) - sum(map(bare.count, "]}"))
        for length in range(1, len(path) + 1):
            lines.setdefault(path[:length], number)
    return lines


def _steps(key: str) -> KeyPath:
    return tuple(folded("".join(groups)) for groups in _KEY_STEP.findall(key))


def _indexed(path: KeyPath, counts: Counter[str | int]) -> KeyPath:
    """`counts` has the number of tables so far in each list of tables."""
    if path and (count := counts[path[0]]) and path[1:2] != (count - 1,):
        return (path[0], count - 1, *path[1:])
    return path
