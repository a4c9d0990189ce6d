"""The tables of a case file and the value that each key takes. Rules between keys are in `rules`."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field, PlainValidator

from kofn_opt.case.notation import units
from kofn_opt.case.structure.by_name import counts_by, name_of, response_times, usage
from kofn_opt.case.structure.decisions import (
    count_range,
    crew_ranges,
    intervals,
    part_ages,
    part_counts,
    part_ranges,
    plan_stocks,
    starting_ages,
    time_or_never,
    time_or_visits,
)
from kofn_opt.case.structure.values import (
    CountsTable,
    IntervalsTable,
    SpreadTable,
    Table,
    by_key,
    file_name,
    hours_per_week,
    in_context,
    label,
    labels,
    one_of,
    ratio,
    share_between,
    standby_pace,
    switch,
    uncertain,
    whole_number,
)
from kofn_opt.model import HOURS_PER_UNIT, NO_CALL_OUT, CallOut, limits
from kofn_opt.model.uncertainty import SHAPE_RANGE
from kofn_opt.tables.numbers import DecimalMark

OUTSIDE = "outside"

_Label = Annotated[str, PlainValidator(label)]
_Duration = Annotated[float, in_context(lambda value, context: context.reader.duration(value))]
_Money = Annotated[float | None, in_context(lambda value, context: context.reader.money(value))]
_Time = Annotated[Any, uncertain(units.Reader.time)]
_Delay = Annotated[Any, uncertain(units.Reader.duration)]
_Share = Annotated[float, PlainValidator(lambda value: units.share(value))]
_Rate = Annotated[Any, uncertain(units.Reader.rate)]
_Life = Annotated[Any, uncertain(units.Reader.running_time)]
_FailureRate = Annotated[Any, uncertain(units.Reader.failure_rate)]
_OwnDuration = Annotated[float | None, in_context(lambda value, context: context.reader.duration(value))]
_OwnDutyCycle = Annotated[float | None, share_between(1e-6, 1)]
_Level = Annotated[float | None, PlainValidator(units.availability)]
_Usage = Annotated[dict[str, float], PlainValidator(usage), Field(default_factory=dict)]
_Components = Annotated[int | dict[str, int], counts_by("system", 1, limits.MAX_COMPONENTS, least_by_name=0)]
_RepairOrder = Literal["priority", "fifo"]
_RepairDistribution = Literal["exponential", "fixed", "lognormal", "gamma"]
_Replace = Literal["failed", "all"]
_OnShortage = Literal["wait", "leave", "return"]


class FleetTable(Table):
    systems: Annotated[Any, counts_by("system", 1, limits.MAX_SYSTEMS, least_by_name=0)] = None
    visit_duration: _Duration = 0.0
    swap_time: _Duration = 0.0
    shutdown_on_failure: Annotated[bool, PlainValidator(switch)] = False
    repair_order: Annotated[_RepairOrder, one_of(*get_args(_RepairOrder))] = "priority"
    duty_cycle: Annotated[float, share_between(1e-6, 1)] = 1.0
    on_shortage: Annotated[_OnShortage, one_of(*get_args(_OnShortage))] = "wait"
    shop_hours_per_week: Annotated[float, PlainValidator(hours_per_week)] = HOURS_PER_UNIT["weeks"]
    usage: _Usage


class SystemTable(Table):
    name: _Label = ""
    interval: Annotated[float | None, in_context(time_or_never)] = None
    visit_duration: _OwnDuration = None
    duty_cycle: _OwnDutyCycle = None
    usage: _Usage
    availability: _Level = None


class LoanTable(Table):
    lender: Annotated[str, name_of("site", unless=OUTSIDE), Field(alias="from")]
    time: _Duration
    cost: _Money = None


class SiteTable(Table):
    name: _Label = ""
    count: Annotated[int, whole_number(1, limits.MAX_SITE_COPIES)] = 1
    supplied_by: Annotated[str | None, name_of("site")] = None
    ship_time: _Duration = 0.0
    return_time: _OwnDuration = None
    delivery_interval: Annotated[Any, in_context(time_or_visits)] = None
    systems: Annotated[Any, counts_by("system", 0, limits.MAX_SYSTEMS)] = 0
    borrow: list[LoanTable] = Field(default_factory=list)
    response_time: Annotated[dict[str, float], in_context(response_times)] = Field(default_factory=dict)
    duty_cycle: _OwnDutyCycle = None
    usage: _Usage
    availability: _Level = None


class WeibullTable(Table):
    shape: Annotated[Any, uncertain(lambda _, value: units.ratio(value, *SHAPE_RANGE))]
    scale: _Life
    correlation: Annotated[float, ratio(-1, 1)] = 0.0


class WearOutTable(Table):
    time_to_degrade: _Life = None
    degradation_rate: _FailureRate = None
    time_to_fail: _Life = None
    failure_rate: _FailureRate = None
    repair_time: _Time = None
    repair_rate: _Rate = None


class PartTable(Table):
    name: _Label = "part"
    installed: _Components
    required: _Components
    mtbf: _Life = None
    failure_rate: _FailureRate = None
    weibull: WeibullTable | None = None
    wear_out: WearOutTable | None = None
    repair_time: _Time = None
    repair_rate: _Rate = None
    repair_distribution: Annotated[_RepairDistribution | None, one_of(*get_args(_RepairDistribution))] = None
    repair_cv: Annotated[float | None, ratio(1e-6, 10)] = None
    replace: Annotated[_Replace, one_of(*get_args(_Replace))] = "failed"
    holding_cost_per_year: _Money = None
    price: _Money = None
    cost_per_repair: _Money = None
    groups: _Components = 1
    standby: Annotated[float, PlainValidator(standby_pace)] = 1.0
    common_cause: _Share = 0.0
    turnaround: _Delay = None
    transport_time: _Delay = 0.0
    scrap: _Share = 0.0
    lead_time: _Delay = 0.0
    installed_cost_per_year: _Money = None
    call_out: Annotated[str | None, name_of("call_out", unless=NO_CALL_OUT)] = None
    site_repair: _Share = 0.0
    site_repair_time: _Delay = 0.0
    grace: _Duration = 0.0
    replace_at_age: Annotated[float | None, in_context(time_or_never)] = None
    duty_cycle: _OwnDutyCycle = None


class SitesListTable(Table):
    file: Annotated[str, PlainValidator(file_name)]
    sheet: Annotated[str | None, PlainValidator(label)] = None
    columns: Annotated[dict[str, Any], PlainValidator(by_key)] = Field(default_factory=dict)
    ignore: Annotated[tuple[str, ...], PlainValidator(labels)] = ()
    decimal: Annotated[DecimalMark | None, one_of(*get_args(DecimalMark))] = None


class PartsListTable(SitesListTable):
    defaults: Annotated[dict[str, Any], PlainValidator(by_key)] = Field(default_factory=dict)


class CallOutTable(Table):
    response_time: _Duration = 0.0
    duration: _Duration = 0.0
    name: _Label = CallOut.name
    cost: _Money = None
    crew_per_year: _Money = None
    at_visits: Annotated[bool, PlainValidator(switch)] = True


class CostsTable(Table):
    per_visit: _Money = None
    channel_per_year: _Money = None
    per_call_out: _Money = None
    downtime_per_hour: _Money = None
    holding_rate: Annotated[float | None, share_between(0, 10)] = None
    discount_rate: _Share = 0.0
    resale: _Share = 1.0


class TargetTable(Table):
    availability: _Level = None
    confidence: Annotated[float, share_between(0.5, 0.999999)] = 0.95
    probability: Annotated[float | None, share_between(0.5, 0.999)] = None
    systems_up: Annotated[int | None, whole_number(1, limits.MAX_SYSTEMS)] = None
    period: Annotated[float | None, in_context(lambda value, context: context.reader.time(value))] = None
    each_site: _Level = None
    fill_rate: _Level = None


class SearchTable(Table):
    interval: Annotated[Any, in_context(intervals)] = None
    spares: Annotated[Any, part_ranges(0, limits.MAX_SPARES)] = None
    channels: Annotated[
        Any, in_context(lambda value, context: count_range(value, context, 0, limits.MAX_CHANNELS))
    ] = None
    call_out_at: Annotated[Any, part_ranges(1, limits.MAX_COMPONENTS)] = None
    installed: Annotated[Any, part_ranges(1, limits.MAX_COMPONENTS)] = None
    crews: Annotated[Any, in_context(crew_ranges)] = None
    replace_at_age: Annotated[Any, part_ages(intervals)] = None


class PlanTable(Table):
    interval: Annotated[float | None, in_context(time_or_never)]
    spares: Annotated[dict[str, Any], in_context(plan_stocks)]
    channels: Annotated[int, whole_number(0, limits.MAX_CHANNELS)] = 0
    call_out_at: Annotated[Any, part_counts(1, limits.MAX_COMPONENTS)] = None
    installed: Annotated[Any, part_counts(1, limits.MAX_COMPONENTS)] = None
    crews: Annotated[Any, counts_by("call_out", 1, limits.MAX_CREWS)] = None
    replace_at_age: Annotated[Any, part_ages(time_or_never)] = None


class StartTable(Table):
    in_repair: Annotated[Any, part_counts(0, limits.MAX_SPARES)] = 0
    age: Annotated[Any, in_context(starting_ages)] = 0.0


class CaseTable(Table):
    # `schema` is the name of a pydantic method.
    version: Annotated[int, whole_number(1, 1), Field(alias="schema")] = 1
    name: _Label = "case"
    time_unit: Annotated[str, PlainValidator(units.time_unit)] = "hours"
    currency: _Label = ""
    fleet: FleetTable
    part: list[PartTable]
    # Its rows have joined `part` by the time that a document is validated.
    parts_list: None = None
    call_out: list[CallOutTable]
    costs: CostsTable
    target: TargetTable
    search: SearchTable
    plan: PlanTable | None = None
    start: StartTable
    system: list[SystemTable]
    site: list[SiteTable]
    sites_list: None = None


_TABLES: dict[tuple[str, ...], type[Table]] = {
    (): CaseTable,
    ("fleet",): FleetTable,
    ("part",): PartTable,
    ("part", "weibull"): WeibullTable,
    ("part", "wear_out"): WearOutTable,
    ("parts_list",): PartsListTable,
    ("sites_list",): SitesListTable,
    ("call_out",): CallOutTable,
    ("system",): SystemTable,
    ("site",): SiteTable,
    ("site", "borrow"): LoanTable,
    ("costs",): CostsTable,
    ("target",): TargetTable,
    ("search",): SearchTable,
    ("plan",): PlanTable,
    ("start",): StartTable,
    ("search", "interval"): IntervalsTable,
    ("search", "spares"): CountsTable,
    ("search", "channels"): CountsTable,
    ("search", "call_out_at"): CountsTable,
    ("search", "installed"): CountsTable,
    ("search", "crews"): CountsTable,
    ("search", "replace_at_age"): IntervalsTable,
}
KEYS = {
    path: tuple(item.alias or name for name, item in table.model_fields.items())
    for path, table in _TABLES.items()
}
SPREAD_KEYS = tuple(SpreadTable.model_fields)
