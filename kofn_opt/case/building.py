"""Validated tables to the model's values."""

from dataclasses import dataclass, field
from typing import Any

from kofn_opt.case.messages import dotted
from kofn_opt.case.schema import CaseTable, PartTable
from kofn_opt.model import (
    Costs,
    CountRange,
    Exponential,
    Fleet,
    IntervalRange,
    Life,
    Part,
    SearchRanges,
    UncertainInput,
    WearOut,
    Weibull,
)


@dataclass
class _Parameters:
    """Picks the nominal life and repair parameters of one part type, and records the uncertain ones."""

    part: PartTable
    index: int
    names: list[str]
    uncertain: list[UncertainInput] = field(default_factory=list)

    def nominal(
        self, name: Any, key: str, inverse: str = "", *, inside: str = "", correlation: float = 0
    ) -> float:
        """The model's field `name`, which the case gives as `key`, or as its reciprocal under `inverse`."""
        table = getattr(self.part, inside) if inside else self.part
        reciprocal = getattr(table, key) is None
        given = inverse if reciprocal else key
        value = getattr(table, given)
        if not isinstance(value, float):
            label = dotted(("part", self.index, *filter(None, (inside, given))), self.names)
            self.uncertain.append(UncertainInput(label, self.index, name, value, reciprocal, correlation))
            value = value.nominal
        return float(1 / value if reciprocal else value)

    def life(self) -> Life:
        if weibull := self.part.weibull:
            return Weibull(
                self.nominal("shape", "shape", inside="weibull"),
                self.nominal("scale", "scale", inside="weibull", correlation=weibull.correlation),
            )
        if self.part.wear_out:
            return WearOut(
                self.nominal("degradation_rate", "degradation_rate", "time_to_degrade", inside="wear_out"),
                self.nominal("failure_rate", "failure_rate", "time_to_fail", inside="wear_out"),
            )
        return Exponential(self.nominal("failure_rate", "failure_rate", "mtbf"))

    def degraded_repair_time(self) -> float | None:
        wear_out = self.part.wear_out
        if wear_out and (wear_out.repair_time or wear_out.repair_rate):
            return self.nominal("degraded_repair_time", "repair_time", "repair_rate", inside="wear_out")
        return None


def fleet_of(table: CaseTable) -> tuple[Fleet, tuple[UncertainInput, ...]]:
    names = [part.name for part in table.part]
    uncertain: list[UncertainInput] = []
    parts = []
    for index, part in enumerate(table.part):
        parameters = _Parameters(part, index, names, uncertain)
        parts.append(
            Part(
                name=part.name,
                installed=part.installed,
                required=part.required,
                life=parameters.life(),
                repair_time=parameters.nominal("repair_time", "repair_time", "repair_rate"),
                degraded_repair_time=parameters.degraded_repair_time(),
                repair_distribution=part.repair_distribution,
                repair_cv=part.repair_cv or (0.0 if part.repair_distribution == "fixed" else 1.0),
                replace=part.replace,
            )
        )
    return Fleet(parts=tuple(parts), time_unit=table.time_unit, **dict(table.fleet)), tuple(uncertain)


def costs_of(table: CaseTable) -> Costs | None:
    """None unless every price without a default is there."""
    costs = table.costs
    holding = []
    for part in table.part:
        if part.price is not None and costs.holding_rate is not None:
            holding.append(part.price * costs.holding_rate)
        elif part.holding_cost_per_year is not None:
            holding.append(part.holding_cost_per_year)
    if costs.per_visit is None or costs.channel_per_year is None or len(holding) < len(table.part):
        return None
    return Costs(
        per_visit=costs.per_visit,
        channel_per_year=costs.channel_per_year,
        holding_cost_per_year=tuple(holding),
        cost_per_repair=tuple(part.cost_per_repair or 0.0 for part in table.part),
        downtime_per_hour=costs.downtime_per_hour or 0.0,
    )


def search_of(table: CaseTable) -> SearchRanges:
    return SearchRanges(
        spares=table.search.spares or (CountRange(),) * len(table.part),
        interval=table.search.interval or IntervalRange(),
        channels=table.search.channels or CountRange(),
    )
