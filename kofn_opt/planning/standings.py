"""How each site and each system type fares under a plan, and how the plan stands to its further targets."""

from collections.abc import Mapping
from dataclasses import dataclass

from kofn_opt.model.targets import FurtherTarget, further_targets
from kofn_opt.planning.results import Evaluation

Limits = tuple[float, float]


def against(target: float | None, low: float, high: float) -> bool | None:
    """Whether a figure with this interval reaches the target; None if that is too close to call."""
    return None if target is None or low < target <= high else low >= target


@dataclass(frozen=True)
class Standing:
    """A figure, and any target on it. What the solver does not give is None."""

    name: str
    figure: float | None
    interval: Limits | None
    target: float | None

    @property
    def meets(self) -> bool | None:
        if self.figure is None:
            return None
        return against(self.target, *self.interval or (self.figure, self.figure))


def targets_of(result: Evaluation) -> tuple[FurtherTarget, ...]:
    return further_targets(result._case.fleet, result._case.target)


def further_standings(result: Evaluation) -> list[Standing]:
    """One for each further target, by its label."""
    p = result._performance
    return [Standing(t.label, t.figure(p), t.interval(p), t.level) for t in targets_of(result)]


def meets_all(result: Evaluation, on_fleet: bool | None) -> bool | None:
    """Whether the plan meets every target, given how it stands to that on the fleet's availability."""
    verdicts = [standing.meets for standing in further_standings(result)]
    verdicts += [on_fleet] * (result.target is not None)
    if False in verdicts:
        return False
    return True if verdicts and None not in verdicts else None


def by_site(result: Evaluation) -> list[Standing]:
    """The sites that have systems, the worst first."""
    names = [site.name for site in result._case.fleet.sites if any(site.systems)]
    return _worst_first(
        result, "site", names, result.availability_by_site, result._performance.intervals_by_site
    )


def by_system(result: Evaluation) -> list[Standing]:
    """The system types, the worst first."""
    names = [kind.name for kind in result._case.fleet.system_types if kind.systems]
    intervals = result._performance.intervals_by_system
    return _worst_first(result, "system", names, result.availability_by_system, intervals)


def _worst_first(
    result: Evaluation,
    on: str,
    names: list[str],
    figures: Mapping[str, float] | None,
    intervals: Mapping[str, Limits] | None,
) -> list[Standing]:
    levels = {target.name: target.level for target in targets_of(result) if target.on == on}
    standings = (Standing(n, (figures or {}).get(n), (intervals or {}).get(n), levels.get(n)) for n in names)
    return sorted(standings, key=lambda standing: 1.0 if standing.figure is None else standing.figure)
