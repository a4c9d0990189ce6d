"""Validated tables to the fleet and its uncertain inputs."""

from dataclasses import dataclass, field
from typing import Any

from kofn_opt.case.assembly import sites
from kofn_opt.case.checking.usage import life_measures, usage_in, with_own_intervals
from kofn_opt.case.structure.document import Document
from kofn_opt.case.structure.numbers import systems_by_type
from kofn_opt.case.structure.schema import CaseTable, PartTable
from kofn_opt.case.text.messages import Names, dotted
from kofn_opt.model import (
    CallOut,
    Exponential,
    Fleet,
    FrozenMap,
    Life,
    Part,
    UncertainInput,
    WearOut,
    Weibull,
)


@dataclass
class _Parameters:
    """Picks the nominal life and repair parameters of one part type, and records the uncertain ones."""

    part: PartTable
    index: int
    names: Names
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

    def repair_time(self) -> float:
        if self.part.repair_time is None and self.part.repair_rate is None:
            return 0.0
        return self.nominal("repair_time", "repair_time", "repair_rate")

    def delay(self, key: str) -> float:
        return 0.0 if getattr(self.part, key) is None else self.nominal(key, key)

    def degraded_repair_time(self) -> float | None:
        wear_out = self.part.wear_out
        if wear_out and (wear_out.repair_time or wear_out.repair_rate):
            return self.nominal("degraded_repair_time", "repair_time", "repair_rate", inside="wear_out")
        return None


def fleet_of(table: CaseTable, document: Document) -> tuple[Fleet, tuple[UncertainInput, ...]]:
    names = Names(part.name for part in table.part)
    uncertain: list[UncertainInput] = []
    parts, usage = [], usage_in(document)
    for index, part in enumerate(table.part):
        parameters = _Parameters(part, index, names, uncertain)
        distribution = part.repair_distribution or ("exponential" if part.turnaround is None else "fixed")
        places = sites.places_of(part, table)
        widest = max(places, key=lambda place: place.installed - place.required)
        alike = (
            len(places) >= len(table.system)
            and len({(p.installed, p.required, p.groups) for p in places}) == 1
        )
        parts.append(
            Part(
                name=part.name,
                installed=widest.installed,
                required=widest.required,
                life=parameters.life(),
                repair_time=parameters.repair_time(),
                degraded_repair_time=parameters.degraded_repair_time(),
                repair_distribution=distribution,
                repair_cv=part.repair_cv or (0.0 if distribution == "fixed" else 1.0),
                replace=part.replace,
                groups=widest.groups,
                standby=part.standby,
                common_cause=part.common_cause,
                turnaround=parameters.delay("turnaround"),
                transport_time=parameters.delay("transport_time"),
                scrap=part.scrap,
                lead_time=parameters.delay("lead_time"),
                places=() if alike else places,
                call_out=part.call_out,
                site_repair=part.site_repair,
                site_repair_time=parameters.delay("site_repair_time"),
                grace=part.grace,
                replace_at_age=part.replace_at_age,
                duty_cycle=part.duty_cycle,
                measure=life_measures(document["part"][index], usage)[0] if usage else None,
            )
        )
    kinds = [CallOut(kind.response_time, kind.duration, kind.name, kind.at_visits) for kind in table.call_out]
    fleet = Fleet(
        **{key: value for key, value in table.fleet if key not in ("systems", "usage")},
        systems=sum(systems_by_type(table)),
        usage=FrozenMap(usage),
        parts=tuple(parts),
        time_unit=table.time_unit,
        call_out=kinds[0] if kinds else None,
        other_call_outs=tuple(kinds[1:]),
        system_types=sites.system_types_of(table),
        sites=sites.sites_of(table),
    )
    return with_own_intervals(fleet, document), tuple(uncertain)
