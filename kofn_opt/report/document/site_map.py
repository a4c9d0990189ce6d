"""The network as a drawing: an indented tree, in which the sites that supply no other stand side by side.

It grows downwards, so its words keep their size however many sites there are. templates/sites.html draws it.
"""

import unicodedata
from dataclasses import dataclass, field

from kofn_opt._output.numbers import counted
from kofn_opt.model import Site
from kofn_opt.model.traits import depot_of
from kofn_opt.planning import standings
from kofn_opt.planning.buy_list import stock_at_sites
from kofn_opt.planning.results import Evaluation
from kofn_opt.report.words import durations, phrases

# In pixels, at the page's full width.
_PAGE, _HEIGHT, _GAP, _RISE, _INDENT = 856, 56, 8, 20, 24
_WIDTHS = 152, 192, 258  # for five, four and three boxes in a row
_LETTER, _MARGINS = 7.7, 14
_DEEPEST = 12  # levels that are indented
_MOST_SIDE_BY_SIDE = 300  # under one supplier
_SHADES = 4


@dataclass(frozen=True)
class Box:
    x: int
    y: int
    width: int
    lines: tuple[str, ...]
    """The name, and then the figures."""
    described: str
    copies: bool = False
    shade: int = 0
    """From 0 for a site without systems; the more downtime, the higher."""
    misses: bool = False


@dataclass
class SiteMap:
    boxes: list[Box] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)
    """SVG paths from suppliers to the sites that they supply."""
    height: int = 0
    width, box_height = _PAGE, _HEIGHT


def site_map(result: Evaluation) -> SiteMap | None:
    return _Drawing(result).drawn() if len(result._case.fleet.sites) > 1 else None


class _Drawing:
    def __init__(self, result: Evaluation) -> None:
        self._result, self._map = result, SiteMap()
        self._held = stock_at_sites(result, result.plan)
        self._standings = {standing.name: standing for standing in standings.by_site(result)}
        # Where all sites fare alike, none should look bad.
        downtimes = [
            1 - standing.figure for standing in self._standings.values() if standing.figure is not None
        ]
        self._worst = max([2.5 * result.unavailability, *downtimes])
        rank = {name: place for place, name in enumerate(self._standings)}
        self._supplied: dict[str | None, list[Site]] = {}
        for site in sorted(result._case.fleet.sites, key=lambda site: rank.get(site.name, len(rank))):
            self._supplied.setdefault(site.supplied_by, []).append(site)

    def drawn(self) -> SiteMap:
        # Each supplier with its depth, and the foot of its own supplier's box.
        waiting: list[tuple[Site, int, tuple[int, int] | None]] = [
            (depot_of(self._result._case.fleet), 0, None)
        ]
        while waiting:
            supplier, depth, above = waiting.pop()
            x, y = 1 + _INDENT * min(depth, _DEEPEST), self._new_row()
            self._map.boxes.append(self._box(supplier, x, y, _width_for([supplier])))
            if above:
                self._connect(above, x, y)
            foot, below = (x + _INDENT // 2, y + _HEIGHT), self._supplied[supplier.name]
            self._side_by_side([site for site in below if site.name not in self._supplied], x + _INDENT, foot)
            waiting += [(site, depth + 1, foot) for site in reversed(below) if site.name in self._supplied]
        return self._map

    def _new_row(self) -> int:
        top = self._map.height + (_RISE if self._map.boxes else 1)
        self._map.height = top + _HEIGHT + 4
        return top

    def _connect(self, foot: tuple[int, int], x: int, y: int) -> None:
        self._map.lines.append(f"M{foot[0]} {foot[1]}V{y - _RISE // 2}H{x + _WIDTHS[0] // 2}V{y}")

    def _side_by_side(self, sites: list[Site], left: int, foot: tuple[int, int]) -> None:
        width = _width_for(sites)
        across, y = (_PAGE - left) // (width + _GAP), 0
        for index, site in enumerate(sites[: _MOST_SIDE_BY_SIDE + 1]):
            x, y = left + index % across * (width + _GAP), y if index % across else self._new_row()
            rest = f"and {len(sites) - index:,} more"
            self._map.boxes.append(
                self._box(site, x, y, width)
                if index < _MOST_SIDE_BY_SIDE
                else Box(x, y, width, (rest,), rest)
            )
            self._connect(foot, x, y)

    def _box(self, site: Site, x: int, y: int, width: int) -> Box:
        result, standing = self._result, self._standings.get(site.name)
        copies, figure, shade = f" ×{site.count:,}" * (site.count > 1), "", 0
        if standing and standing.figure is not None:
            figure = phrases.brief(standing.figure, standing.interval, standing.target or result.target)
            shade = 1 + int((_SHADES - 1e-9) * (1 - standing.figure) / self._worst) if self._worst else 1
        systems = counted(sum(site.systems), "system") if any(site.systems) else "no systems"
        away = ""
        if site.delivery_interval == "visits":
            away = "at visits"
        elif site.supplied_by and site.ship_time:
            away = durations.chosen(site.ship_time, result.time_unit)
        lines = ((figure, systems), (counted(self._held[site.name].spares, "spare"), away))
        figures = tuple(" · ".join(filter(None, line)) for line in lines)
        misses = standing is not None and standing.meets is False
        described = "; ".join((site.name + copies, *figures, *["misses its target"] * misses))
        name = _cut(site.name, (width - _MARGINS) / _LETTER - len(copies)) + copies
        return Box(x, y, width, (name, *figures), described, site.count > 1, shade, misses)


def _length(name: str) -> float:
    """In letters of the usual width."""
    return sum(1.7 if unicodedata.east_asian_width(c) == "W" else 1.25 if c.isupper() else 1 for c in name)


def _width_for(sites: list[Site]) -> int:
    longest = max((_length(site.name) + 4 * (site.count > 1) for site in sites), default=0)
    return next((width for width in _WIDTHS if _MARGINS + longest * _LETTER <= width), _WIDTHS[-1])


def _cut(name: str, room: float) -> str:
    """Long names often differ only at their end, so the middle goes."""
    if _length(name) <= room:
        return name
    half = max(int(len(name) * (room - 2) / _length(name)) // 2, 1)
    return f"{name[:half]}…{name[-half:]}"
