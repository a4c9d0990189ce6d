"""Random cases with sites, system types and the rules of service."""

from typing import Any

from benchmarks.random_fleets import Draws, rounded


def random_network(seed: int) -> dict[str, Any]:
    """The keys of a case file. Three in four have sites."""
    draws = Draws(1_000_000 + seed)
    spread, sometimes, one_of = draws.spread, draws.sometimes, draws.one_of
    downtime, types = spread(0.003, 0.08), one_of(("A",), ("A",), ("A", "B"))
    fleet: dict[str, Any] = {"on_shortage": one_of("wait", "leave", "return", "return")}
    case: dict[str, Any] = {"fleet": fleet, "search": {}, "target": {"availability": round(1 - downtime, 4)}}
    case["costs"] = {"per_visit": spread(300, 20_000), "holding_rate": 0.2}
    case["call_out"] = [
        _kind(draws, name, downtime, case) for name in one_of(("van",), ("van",), ("van", "crane"))
    ]
    case["part"] = [_part(draws, name, types, case) for name in "abcde"[: one_of(1, 2, 3, 3, 5)]]
    case["call_out"] = [
        kind for kind in case["call_out"] if any(p["call_out"] == kind["name"] for p in case["part"])
    ]
    crews = {kind["name"]: {"min": 1, "max": 8} for kind in case["call_out"] if "crew_per_year" in kind}
    case["search"] |= {"crews": crews} if crews else {}
    if len(types) > 1:
        case["system"] = [{"name": name} for name in types]
    if sometimes(0.75):
        case["site"] = _sites(draws, types)
        case["target"] |= {"each_site": round(1 - 1.3 * downtime, 4)} if sometimes(0.3) else {}
    else:
        fleet["systems"] = _by_type(types, lambda: round(spread(3, 40)))
    if any("repair_time" in part for part in case["part"]):
        case["costs"]["channel_per_year"] = spread(10_000, 120_000)
    if sometimes(0.25):
        case["target"]["fill_rate"] = one_of(0.7, 0.9, 0.95)
    if sometimes(0.5):
        case["search"]["interval"] = sorted({rounded(spread(1_000, 9_000)) for _ in range(one_of(1, 3))})
    return case


def _by_type(types: tuple[str, ...], draw: Any) -> Any:
    return {name: draw() for name in types} if len(types) > 1 else draw()


def _kind(draws: Draws, name: str, downtime: float, case: dict[str, Any]) -> dict[str, Any]:
    response, duration = (rounded(downtime * draws.spread(*ends)) for ends in ((50, 1_000), (10, 150)))
    kind = {"name": name, "response_time": response, "duration": duration}
    kind["cost"] = round(case["costs"]["per_visit"] * draws.spread(1.2, 8 if name == "crane" else 3))
    return kind | ({"crew_per_year": draws.spread(10_000, 200_000)} if draws.sometimes(0.25) else {})


def _part(draws: Draws, name: str, types: tuple[str, ...], case: dict[str, Any]) -> dict[str, Any]:
    spread, sometimes = draws.spread, draws.sometimes
    installed, life = _by_type(types, lambda: round(spread(1, 8))), spread(10_000, 120_000)
    spare = draws.one_of(0, 0, 1)
    required = (
        {t: max(n - spare, 1) for t, n in installed.items()} if len(types) > 1 else max(installed - spare, 1)
    )
    part = {"name": name, "installed": installed, "required": required, "price": spread(500, 100_000)}
    part["call_out"] = draws.one_of(*(kind["name"] for kind in case["call_out"]))
    if sometimes(0.25):
        part["weibull"] = {"shape": round(spread(1.5, 3.5), 1), "scale": life}
        if sometimes(0.6):
            ages = [*(rounded(life * share) for share in (0.4, 0.6, 0.8)), "never"]
            case["search"].setdefault("replace_at_age", {})[name] = ages
    else:
        part["mtbf"] = life
    part |= {"repair_time": spread(10, 150)} if sometimes(0.3) else {"turnaround": spread(300, 3_000)}
    part |= {"cost_per_repair": round(part["price"] * spread(0.05, 0.3))} if sometimes(0.4) else {}
    part |= {"scrap": spread(0.03, 0.3), "lead_time": spread(1_000, 6_000)} if sometimes(0.25) else {}
    if case["fleet"]["on_shortage"] == "return" and sometimes(0.25):
        part["grace"] = spread(24, 500)
    return part


def _sites(draws: Draws, types: tuple[str, ...]) -> list[dict[str, Any]]:
    spread, sometimes = draws.spread, draws.sometimes
    sites: list[dict[str, Any]] = [{"name": "depot"}]
    if sometimes(0.3):
        sites.append({"name": "region", "supplied_by": "depot", "ship_time": spread(24, 300)})
    suppliers = [site["name"] for site in sites]
    for number in range(draws.one_of(1, 2, 3, 6)):
        supplier = suppliers[-1] if number == 0 else draws.one_of(*suppliers)
        site = {"name": f"base {number + 1}", "supplied_by": supplier, "ship_time": spread(24, 500)}
        site |= {"count": draws.one_of(1, 1, 2, 5), "systems": _by_type(types, lambda: round(spread(1, 8)))}
        site |= {"delivery_interval": spread(48, 700)} if sometimes(0.2) else {}
        if sometimes(0.25):
            lender = site["name"] if site["count"] > 1 else "outside"
            site["borrow"] = [
                {"from": lender, "time": rounded(site["ship_time"] / 3), "cost": spread(500, 20_000)}
            ]
        sites.append(site)
    return sites
