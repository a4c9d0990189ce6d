"""A plan's stocks by part type and site, packed so that a search can keep hundreds of large plans."""

from array import array
from collections.abc import Iterator, Mapping
from functools import cached_property


class SiteStocks(Mapping[str, Mapping[str, int]]):
    """Reads as `stocks[part][site]`, the stock at each copy of the site."""

    def __init__(self, parts: tuple[str, ...], sites: tuple[str, ...], counts: "array[int]") -> None:
        self.parts, self.sites = parts, sites
        self.counts = counts
        """A row for each part type and a column for each site, row after row."""

    @classmethod
    def of(cls, stocks: Mapping[str, Mapping[str, int]]) -> "SiteStocks":
        sites = tuple(dict.fromkeys(site for row in stocks.values() for site in row))
        counts = array("I", (row.get(site, 0) for row in stocks.values() for site in sites))
        return cls(tuple(stocks), sites, counts)

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {part: row for row, part in enumerate(self.parts)}

    def _counts_in(self, row: int) -> "array[int]":
        return self.counts[row * len(self.sites) : (row + 1) * len(self.sites)]

    def __getitem__(self, part: str) -> dict[str, int]:
        return dict(zip(self.sites, self._counts_in(self._rows[part]), strict=True))

    def __iter__(self) -> Iterator[str]:
        return iter(self.parts)

    def __len__(self) -> int:
        return len(self.parts)

    def _held(self) -> set[tuple[str, str, int]]:
        return {(part, site, n) for part, row in self.items() for site, n in row.items() if n}

    def __eq__(self, other: object) -> bool:
        """A site that is left out has no stock."""
        if not isinstance(other, SiteStocks):
            return super().__eq__(other)
        if (self.parts, self.sites) == (other.parts, other.sites):
            return self.counts == other.counts
        return set(self.parts) == set(other.parts) and self._held() == other._held()

    def __hash__(self) -> int:
        return hash(frozenset((part, sum(self._counts_in(row))) for row, part in enumerate(self.parts)))

    def __repr__(self) -> str:
        return repr(dict(self))
