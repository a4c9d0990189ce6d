"""The state of a fleet today, from which a forecast sets out."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Start:
    """The [start] table. Each tuple follows the order of the part types, and is empty if all are 0."""

    in_repair: tuple[int, ...] = ()
    """Of the plan's spares, those that have just been removed."""
    age: tuple[float, ...] = ()
    """Of the installed components, in calendar time."""
