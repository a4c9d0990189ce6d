"""The case files that come with the package."""

from dataclasses import dataclass
from pathlib import Path

from kofn_opt.case.case import load_case, to_workbook
from kofn_opt.case.notation.numerals import shown
from kofn_opt.case.text.messages import listed, nearest
from kofn_opt.case.text.paths import folded
from kofn_opt.errors import InputError

_HERE = Path(__file__).parent


@dataclass(frozen=True)
class Example:
    name: str
    content: bytes
    companions: dict[str, bytes]
    """The files that the case refers to, by the names that they must have beside it."""


def starter_text() -> str:
    """A commented case file to start from."""
    return (_HERE / "starter.toml").read_text(encoding="utf-8")


def example_names() -> list[str]:
    return sorted(path.stem for path in _folder().glob("*.toml"))


def example(name: str) -> Example:
    """NAME.toml, with any other file of that stem, such as NAME.csv, as a companion."""
    case = _path(name)
    files = {path.name: path.read_bytes() for path in sorted(case.parent.iterdir()) if path.stem == case.stem}
    return Example(case.stem, files.pop(case.name), files)


def example_workbook(name: str | None = None) -> bytes:
    """An example as one xlsx file; without a name, the starter."""
    return to_workbook(load_case(_HERE / "starter.toml" if name is None else _path(name)))


def _path(name: str) -> Path:
    """Those in retired/ are offered no more, but scripts may still ask for them."""
    paths = {folded(path.stem): path for path in _folder().rglob("*.toml")}
    if (path := paths.get(folded(name).removesuffix(".toml"))) is None:
        names = example_names()
        advice = f"did you mean {guess}? The" if (guess := nearest(name, names)) else "the"
        choices = listed(names, "and") if names else "missing from this installation"
        raise InputError(f"there is no example {shown(name)}; {advice} examples are {choices}")
    return path


def _folder() -> Path:
    """A wheel carries a copy of cases/. An editable install runs from the source tree, which has the original."""
    shipped = _HERE / "shipped"
    return shipped if shipped.is_dir() else _HERE.parents[1] / "cases"
