"""The sheets of a case workbook, and every key of a case in a planner's words.

Stored workbooks hold these titles and headers, so they may gain others but must keep their meaning.
"""

from typing import NamedTuple

from kofn_opt.case.parts_list.kinds import Kind
from kofn_opt.model import HOURS_PER_UNIT

VERSION = 1
VERSION_KEY = "workbook"

SETTINGS, PARTS, STOCK_SHEET, SITES = "Settings", "Parts", "Stock", "Sites"
SYSTEMS, CALL_OUTS, GUIDE = "System types", "Call-outs", "Guide"
GUIDE_HEADING = "How to use this workbook"
LABEL, VALUE, UNIT, ONLY_FOR, HELP, KEY = "Setting", "Value", "Unit", "Only for", "Help", "Key"

MONEY, SHARE = "money", "share"
"""In the column of units, these add nothing to a value."""
ANY = "any"
"""For one end of a range: it is searched, and the model sets that end."""
DEFAULT_KIND = "default"
"""Marks the first kind of call-out, so that the rows can be sorted."""
ASIDE = "#"
"""A sheet, or a row of settings, whose name starts with this is not read."""
REMARKS = ("description", "note", "notes", "remark", "remarks", "comment", "comments")
"""Headers of columns that are for people."""


class Field(NamedTuple):
    key: str
    label: str
    kind: Kind
    help: str
    choices: tuple[str, ...] = ()
    is_usual: bool = False
    """Its column is written even if it is empty."""


def _usual(key: str, label: str, kind: Kind, help: str, choices: tuple[str, ...] = ()) -> Field:
    return Field(key, label, kind, help, choices, is_usual=True)


_YES_NO = ("yes", "no")
_MARKS = ("point", "comma")
_FOR_A_PART = "For one part type, copy the row and name the part under Only for."

# fmt: off
SECTIONS: dict[str, tuple[Field, ...]] = {
    "The case": (
        Field("name", "Name of the case", "text", "The title of results."),
        Field("currency", "Currency", "text", "Such as EUR. All money is in this one; nothing is converted."),
        Field("time_unit", "Time unit of results", "text", "Also that of a time which has no unit.",
              tuple(HOURS_PER_UNIT)),
    ),
    "Targets": (
        Field("target.availability", "Availability target", "share",
              "The share of time that a system must be up, in the long run. Type 95% or 0.95."),
        Field("target.each_site", "Availability at every site", "share",
              "Holds for each site that has no target of its own."),
        Field("target.fill_rate", "Fill rate target", "share",
              "The share of demands that a site's own shelf meets at once."),
        Field("target.systems_up", "Systems that must be up", "count",
              "Makes availability the share of time in which at least so many are up."),
        Field("target.period", "Period that is judged", "time", "Such as 1 year, if each single period counts."),
        Field("target.probability", "Chance of meeting the target", "share",
              "In one period, or with uncertain lives and repair times."),
        Field("target.confidence", "Confidence of estimates", "share", "Against sampling error. Empty: 95%."),
    ),
    "The fleet": (
        Field("fleet.systems", "Number of systems", "count",
              "Empty if the Sites sheet gives them. With system types: a row for each, named under Only for."),
        Field("fleet.visit_duration", "Downtime at a visit", "time",
              "At each planned visit, once the parts are there. Empty: none."),
        Field("fleet.swap_time", "Time to swap one component", "time",
              "More downtime for each one removed, shared over the repair channels."),
        Field("fleet.duty_cycle", "Share of time in use", "share", "Components age only then. Empty: 100%."),
        Field("fleet.usage", "Use of one system in a year", "number",
              "For lives in km, flight hours or cycles. Put the measure under Unit, with a row for each."),
        Field("fleet.on_shortage", "When a spare is lacking", "text",
              "wait (if empty): the system waits for it. leave: it runs on if it can. "
              "return: someone comes back to fit it.", ("wait", "leave", "return")),
        Field("fleet.shutdown_on_failure", "A failed system stops ageing", "text", "Empty: no.", _YES_NO),
        Field("fleet.shop_hours_per_week", "Shop hours in a week", "time", "Empty: 168, round the clock."),
        Field("fleet.repair_order", "Order of repairs", "text",
              "priority (if empty): first what a waiting system lacks. fifo: the oldest first.",
              ("priority", "fifo")),
    ),
    "Costs": (
        Field("costs.per_visit", "Cost of one visit", "money", "One planned visit to one system. Type 0 if free."),
        Field("costs.channel_per_year", "Cost of a repair channel a year", "money",
              "A channel is a bench and its staff, for one repair at a time."),
        Field("costs.per_call_out", "Cost of one call-out", "money",
              "For the kinds on the Call-outs sheet that have no cost of their own."),
        Field("costs.downtime_per_hour", "Cost of an hour down", "money", "Of one system. Empty: none."),
        Field("costs.holding_rate", "Holding cost a year", "share",
              "Of owning a spare, as a share of its price. Needed for parts that have only a price."),
        Field("costs.resale", "Resale of surplus stock", "share",
              "The share of its holding cost that giving up a spare saves. Empty: 100%."),
        Field("costs.discount_rate", "Discount rate a year", "share", "Only for the present value of a forecast."),
    ),
    "Today's plan": (
        Field("plan.interval", "Time between visits today", "time",
              "Or never. Today's spares are on the Stock sheet. Without today's plan, no saving is shown."),
        Field("plan.channels", "Repair channels today", "count", "Repairs that your shop can do at once."),
        Field("plan.crews", "Crews today", "count",
              "For call-outs. Empty: no limit. With several kinds, name one under Only for."),
        Field("plan.call_out_at", "Failures before a call-out today", "count",
              f"In one group. Empty: when the system fails. {_FOR_A_PART}"),
        Field("plan.installed", "Number installed today", "count", "If it differs from the Parts sheet."),
        Field("plan.replace_at_age", "Overhaul age today", "time", "Or never. Name the part under Only for."),
    ),
    "What may be chosen": (
        Field("search.interval", "Times between visits to try", "time",
              "One, or several as in 4 weeks; 8 weeks; never. Or use the next three rows. Empty: any."),
        Field("search.interval.min", "Shortest time between visits", "time",
              "Empty: it follows from the parts' lives."),
        Field("search.interval.max", "Longest time between visits", "time", "Empty: it follows from the parts' lives."),
        Field("search.interval.step", "Step between those times", "time",
              "Such as 1 week, for times that suit your calendar."),
        Field("search.spares.min", "Fewest spares", "count", f"Of each part type. Empty: any. {_FOR_A_PART}"),
        Field("search.spares.max", "Most spares", "count", "Of each part type, at all sites together. Empty: any."),
        Field("search.channels.min", "Fewest repair channels", "count",
              "Empty: any. The same number in both rows fixes it."),
        Field("search.channels.max", "Most repair channels", "count", "As many as your shop has room for. Empty: any."),
        Field("search.crews.min", "Fewest crews", "count", "Both empty: as today. Type any to leave one end open."),
        Field("search.crews.max", "Most crews", "count", "With several kinds of call-out, name one under Only for."),
        Field("search.call_out_at.min", "Fewest failures before a call-out", "count", "Both empty: as today."),
        Field("search.call_out_at.max", "Most failures before a call-out", "count",
              "At most those at which the system fails."),
        Field("search.installed.min", "Fewest installed", "count",
              "To choose how much redundancy to buy. Both empty: as today."),
        Field("search.installed.max", "Most installed", "count", "In one group. Name the part under Only for."),
        Field("search.replace_at_age", "Overhaul ages to try", "time",
              "As in 3 years; 4 years; never. Or use the next three rows. Name the part under Only for."),
        Field("search.replace_at_age.min", "Lowest overhaul age", "time", "For a part with a Weibull life."),
        Field("search.replace_at_age.max", "Highest overhaul age", "time", "Empty: never is tried too."),
        Field("search.replace_at_age.step", "Step between those ages", "time", "Empty: 16 steps."),
    ),
    "Where a forecast starts": (
        Field("start.in_repair", "Spares now in repair", "count", f"Empty: none. {_FOR_A_PART}"),
        Field("start.age", "Age of the installed components", "time", "Empty: new."),
    ),
    "Your own lists": (
        Field("parts_list.defaults", "Parts: value of empty cells", "text",
              "Name the column under Only for, such as Lead time. A row for each."),
        Field("parts_list.columns", "Parts: header of a column", "text",
              "Your header as the value, and what it holds under Only for, such as Installed. A row for each."),
        Field("parts_list.ignore", "Parts: column to leave unread", "text", "Its header. A row for each."),
        Field("parts_list.decimal", "Parts: decimal mark", "text", "For numbers that are stored as text.", _MARKS),
        Field("sites_list.columns", "Sites: header of a column", "text", "As for parts."),
        Field("sites_list.ignore", "Sites: column to leave unread", "text", "Its header. A row for each."),
        Field("sites_list.decimal", "Sites: decimal mark", "text", "For numbers that are stored as text.", _MARKS),
    ),
    "This file": (Field(VERSION_KEY, "Workbook format", "count", "Leave this as it is."),),
}

_BY_TYPE = "By system type: a column for each, such as"
_RANGE = "If uncertain, use columns such as MTBF.min, MTBF.mode and MTBF.max."
COLUMNS: dict[str, tuple[Field, ...]] = {
    PARTS: (
        _usual("name", "Part", "text", "Its name or number."),
        _usual("installed", "Installed", "count", f"In one system, or in one group. {_BY_TYPE} Installed.A."),
        _usual("required", "Required", "count", "How many of those must work. Empty: all."),
        Field("groups", "Groups", "count", "Such groups in one system, each of which must work. Empty: 1."),
        _usual("mtbf", "MTBF", "time", f"The mean life of one component. {_RANGE}"),
        Field("failure_rate", "Failure rate", "rate", "Of one component, in place of MTBF: 0.2 /year, or 1500 FIT."),
        Field("weibull.shape", "Weibull shape", "number", "In place of MTBF, for a part that wears: above 1."),
        Field("weibull.scale", "Weibull scale", "time", "The age by which 63% have failed."),
        Field("weibull.correlation", "Weibull correlation", "number", "Of an uncertain shape and scale: -1 to 1."),
        Field("wear_out.time_to_degrade", "Wear-out time to degrade", "time",
              "In place of MTBF: the mean time from new to degraded. Such a component comes out at the next visit."),
        Field("wear_out.degradation_rate", "Wear-out degradation rate", "rate", "The same as a rate."),
        Field("wear_out.time_to_fail", "Wear-out time to fail", "time", "The mean time from degraded to failed."),
        Field("wear_out.failure_rate", "Wear-out failure rate", "rate", "The same as a rate."),
        Field("wear_out.repair_time", "Wear-out repair time", "time", "Of a component that has not failed."),
        Field("wear_out.repair_rate", "Wear-out repair rate", "rate", "The same as a rate."),
        Field("standby", "Standby", "share",
              "How fast those beyond the required ones age: hot (if empty), cold, or a share.", ("hot", "cold")),
        Field("common_cause", "Common cause", "share", "The share of failures that strike a whole group."),
        Field("duty_cycle", "Duty cycle", "share", "The share of time in use, if it is not the system's."),
        _usual("repair_time", "Repair time", "time", "Mean hands-on time in your own shop."),
        Field("repair_rate", "Repair rate", "rate", "The same as a rate."),
        Field("repair_distribution", "Repair distribution", "text",
              "How repair times vary. Empty: exponential in the shop, and fixed for a turnaround.",
              ("exponential", "fixed", "lognormal", "gamma")),
        Field("repair_cv", "Repair CV", "number", "Standard deviation over mean, for lognormal and gamma."),
        Field("transport_time", "Transport time", "time", "From your shop back to stock."),
        _usual("turnaround", "Turnaround", "time", "In place of Repair time: repair elsewhere, from removal to stock."),
        Field("site_repair", "Site repair", "share", "The share that is mended where it came out."),
        Field("site_repair_time", "Site repair time", "time", "Until such a one is back on that shelf."),
        _usual("scrap", "Scrap", "share", "The share thrown away and bought new. 100% for a consumable."),
        _usual("lead_time", "Lead time", "time", "Until a new one is in stock. Needed with Scrap."),
        Field("replace", "Replace", "text", "What comes out at a visit: the failed ones (if empty), or all.",
              ("failed", "all")),
        Field("replace_at_age", "Replace at age", "time", "With a Weibull life: overhaul at this age."),
        Field("call_out", "Call-out", "text", "The kind that serves it, or none. Empty: the default kind."),
        Field("grace", "Grace", "time", "How long a system may run without it, as with a deferred defect."),
        _usual("price", "Price", "money", "Of one spare. Needs the setting Holding cost a year."),
        Field("holding_cost_per_year", "Holding cost per year", "money", "Of owning one spare, in place of Price."),
        _usual("cost_per_repair", "Cost per repair", "money", "In your shop or elsewhere."),
        Field("installed_cost_per_year", "Installed cost per year", "money",
              "Of one more installed, where that number is chosen. Empty: as for a spare."),
    ),
    STOCK_SHEET: (
        _usual("name", "Stock of", "text", "A row for each part on the Parts sheet, if there is a plan today."),
        Field("spares", "Spares", "count",
              "All that you own, in repair too. Empty: 0. With sites, a column for each, headed by its name."),
    ),
    SITES: (
        _usual("name", "Site", "text", "Leave this sheet empty if all spares are in one place."),
        _usual("supplied_by", "Supplied by", "text", "Empty for the depot, which has the shop and gets purchases."),
        _usual("count", "Copies", "count", "So many sites alike, such as ships. Empty: 1."),
        _usual("systems", "Systems", "count", f"At each copy. {_BY_TYPE} Systems.A."),
        _usual("ship_time", "Ship time", "time", "From the supplier's shelf to this one."),
        Field("return_time", "Return time", "time", "Of a removed component to the supplier. Empty: the ship time."),
        Field("delivery_interval", "Delivery interval", "time",
              "Shipments come only this often. Type visits if they come only at planned visits."),
        Field("response_time", "Response time", "time",
              "Of call-outs here. By kind: a column for each, such as Response time.boat."),
        Field("duty_cycle", "Duty cycle", "share", "The share of time in use here. Empty: as elsewhere."),
        Field("usage", "Usage", "number", "Of one system in a year here. Name the measure in the header: Usage.km."),
        _usual("availability", "Availability target", "share", "Of this site's systems."),
        Field("borrow.from", "Borrow from", "text",
              "Who lends a lacking spare: a site, or outside. The next to be asked is Borrow 2 from, and so on."),
        Field("borrow.time", "Borrow time", "time", "Until the loan arrives."),
        Field("borrow.cost", "Borrow cost", "money", "Of one loan."),
    ),
    SYSTEMS: (
        _usual("name", "System type", "text", "Leave this sheet empty if all systems are alike."),
        _usual("interval", "Interval", "time", "A fixed time between visits, or never. Empty: it is chosen."),
        _usual("visit_duration", "Visit duration", "time", "Downtime at a visit. Empty: the fleet's."),
        _usual("duty_cycle", "Duty cycle", "share", "The share of time in use. Empty: the fleet's."),
        Field("usage", "Usage", "number", "Of one system in a year. Name the measure in the header: Usage.km."),
        _usual("availability", "Availability target", "share", "Of this type's systems."),
    ),
    CALL_OUTS: (
        _usual("name", "Kind of call-out", "text",
               "An unplanned visit after a failure. With no row here, a failed system waits for its next visit."),
        _usual("response_time", "Response time", "time", "From the failure until work starts."),
        _usual("duration", "Duration", "time", "Downtime while the work is done."),
        _usual("cost", "Cost", "money", "Of one. Empty: the setting Cost of one call-out."),
        _usual("crew_per_year", "Crew per year", "money", "The cost of one crew, if their number is limited."),
        _usual("at_visits", "At visits", "text", "Whether a planned visit can do this work too. Empty: yes.", _YES_NO),
        _usual(DEFAULT_KIND, "Default kind", "text",
               "With several kinds: yes for the one that serves the parts which name none.", _YES_NO),
    ),
}
# fmt: on

SETTING_FIELDS = {field.key: field for section in SECTIONS.values() for field in section}
TABLE_OF = {PARTS: "part", SITES: "site", SYSTEMS: "system", CALL_OUTS: "call_out"}
USAGE, SHOP_HOURS = "fleet.usage", "fleet.shop_hours_per_week"
LISTS = ("search.interval", "search.replace_at_age")
"""The settings whose cell may hold several values."""
