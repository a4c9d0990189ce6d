"""Numbers of systems and of components, which a validated table gives once or by system type."""

from collections.abc import Mapping

from kofn_opt.case.structure.schema import CaseTable


def by_type(given: int | Mapping[str, int] | None, table: CaseTable) -> tuple[int, ...]:
    """A number of systems for each type; a case that names no types has one."""
    if isinstance(given, Mapping):
        return tuple(given.get(kind.name, 0) for kind in table.system) or (0,)
    return (given or 0,) * max(len(table.system), 1)


def systems_by_type(table: CaseTable) -> tuple[int, ...]:
    """In the whole fleet."""
    if not table.site:
        return by_type(table.fleet.systems, table)
    rows = [[site.count * systems for systems in by_type(site.systems, table)] for site in table.site]
    return tuple(map(sum, zip(*rows, strict=True)))


def in_type(given: int | Mapping[str, int], name: str) -> int:
    """A part's number in one system type."""
    return given.get(name, 0) if isinstance(given, Mapping) else given
