"""The tables of a case file and the value that each key takes. Rules between keys are in `rules`."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field, PlainValidator

from kofn_opt.case.notation import units
from kofn_opt.case.structure.decisions import (
    count_range,
    interval,
    intervals,
    part_counts,
    part_durations,
    part_ranges,
    plan_stocks,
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
from kofn_opt.model import HOURS_PER_UNIT, limits
from kofn_opt.model.uncertainty import SHAPE_RANGE
from kofn_opt.tables.numbers import DecimalMark

_Label = Annotated[str, PlainValidator(label)]
_Duration = Annotated[float, in_context(lambda value, context: context.reader.duration(value))]
_Money = Annotated[float | None, in_context(lambda value, context: context.reader.money(value))]
_Time = Annotated[Any, uncertain(units.Reader.time)]
_Delay = Annotated[Any, uncertain(units.Reader.duration)]
_Share = Annotated[float, PlainValidator(lambda value: units.share(value))]
_Rate = Annotated[Any, uncertain(units.Reader.rate)]
_RepairOrder = Literal["priority", "fifo"]
_RepairDistribution = Literal["exponential", "fixed", "lognormal", "gamma"]
_Replace = Literal["failed", "all"]
_OnShortage = Literal["wait", "leave"]


class FleetTable(Table):
    systems: Annotated[int, whole_number(1, limits.MAX_SYSTEMS)]
    visit_duration: _Duration = 0.0
    swap_time: _Duration = 0.0
    shutdown_on_failure: Annotated[bool, PlainValidator(switch)] = False
    repair_order: Annotated[_RepairOrder, one_of(*get_args(_RepairOrder))] = "priority"
    duty_cycle: Annotated[float, share_between(1e-6, 1)] = 1.0
    on_shortage: Annotated[_OnShortage, one_of(*get_args(_OnShortage))] = "wait"
    shop_hours_per_week: Annotated[float, PlainValidator(hours_per_week)] = HOURS_PER_UNIT["weeks"]


class WeibullTable(Table):
    shape: Annotated[Any, uncertain(lambda _, value: units.ratio(value, *SHAPE_RANGE))]
    scale: _Time
    correlation: Annotated[float, ratio(-1, 1)] = 0.0


class WearOutTable(Table):
    time_to_degrade: _Time = None
    degradation_rate: _Rate = None
    time_to_fail: _Time = None
    failure_rate: _Rate = None
    repair_time: _Time = None
    repair_rate: _Rate = None


class PartTable(Table):
    name: _Label = "part"
    installed: Annotated[int, whole_number(1, limits.MAX_COMPONENTS)]
    required: Annotated[int, whole_number(1, limits.MAX_COMPONENTS)]
    mtbf: _Time = None
    failure_rate: _Rate = None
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
    groups: Annotated[int, whole_number(1, limits.MAX_COMPONENTS)] = 1
    standby: Annotated[float, PlainValidator(standby_pace)] = 1.0
    common_cause: _Share = 0.0
    turnaround: _Delay = None
    transport_time: _Delay = 0.0
    scrap: _Share = 0.0
    lead_time: _Delay = 0.0
    installed_cost_per_year: _Money = None


class PartsListTable(Table):
    file: Annotated[str, PlainValidator(file_name)]
    sheet: Annotated[str | None, PlainValidator(label)] = None
    columns: Annotated[dict[str, Any], PlainValidator(by_key)] = Field(default_factory=dict)
    defaults: Annotated[dict[str, Any], PlainValidator(by_key)] = Field(default_factory=dict)
    ignore: Annotated[tuple[str, ...], PlainValidator(labels)] = ()
    decimal: Annotated[DecimalMark | None, one_of(*get_args(DecimalMark))] = None


class CallOutTable(Table):
    response_time: _Duration = 0.0
    duration: _Duration = 0.0


class CostsTable(Table):
    per_visit: _Money = None
    channel_per_year: _Money = None
    per_call_out: _Money = None
    downtime_per_hour: _Money = None
    holding_rate: Annotated[float | None, share_between(0, 10)] = None
    discount_rate: _Share = 0.0


class TargetTable(Table):
    availability: Annotated[float | None, PlainValidator(units.availability)] = None
    confidence: Annotated[float, share_between(0.5, 0.999999)] = 0.95
    probability: Annotated[float | None, share_between(0.5, 0.999)] = None
    systems_up: Annotated[int | None, whole_number(1, limits.MAX_SYSTEMS)] = None
    period: Annotated[float | None, in_context(lambda value, context: context.reader.time(value))] = None


class SearchTable(Table):
    interval: Annotated[Any, in_context(intervals)] = None
    spares: Annotated[Any, part_ranges(0, limits.MAX_SPARES)] = None
    channels: Annotated[
        Any, in_context(lambda value, context: count_range(value, context, 0, limits.MAX_CHANNELS))
    ] = None
    call_out_at: Annotated[Any, part_ranges(1, limits.MAX_COMPONENTS)] = None
    installed: Annotated[Any, part_ranges(1, limits.MAX_COMPONENTS)] = None


class PlanTable(Table):
    interval: Annotated[float | None, in_context(interval)]
    spares: Annotated[dict[str, int], in_context(plan_stocks)]
    channels: Annotated[int, whole_number(0, limits.MAX_CHANNELS)] = 0
    call_out_at: Annotated[Any, part_counts(1, limits.MAX_COMPONENTS)] = None
    installed: Annotated[Any, part_counts(1, limits.MAX_COMPONENTS)] = None


class StartTable(Table):
    in_repair: Annotated[Any, part_counts(0, limits.MAX_SPARES)] = 0
    age: Annotated[Any, in_context(part_durations)] = 0.0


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
    call_out: CallOutTable | None = None
    costs: CostsTable
    target: TargetTable
    search: SearchTable
    plan: PlanTable | None = None
    start: StartTable


_TABLES: dict[tuple[str, ...], type[Table]] = {
    (): CaseTable,
    ("fleet",): FleetTable,
    ("part",): PartTable,
    ("part", "weibull"): WeibullTable,
    ("part", "wear_out"): WearOutTable,
    ("parts_list",): PartsListTable,
    ("call_out",): CallOutTable,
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
}
KEYS = {
    path: tuple(item.alias or name for name, item in table.model_fields.items())
    for path, table in _TABLES.items()
}
SPREAD_KEYS = tuple(SpreadTable.model_fields)
