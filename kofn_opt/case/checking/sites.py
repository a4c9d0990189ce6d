"""Rules for the tree of sites, the system types and the parts that each has. They look at validated tables."""

import math
from collections.abc import Iterator, Mapping

from kofn_opt.case.notation.numerals import shown
from kofn_opt.case.structure.numbers import by_type, in_type, systems_by_type
from kofn_opt.case.structure.schema import CaseTable, PartTable, SiteTable
from kofn_opt.case.text.messages import Mistake, listed
from kofn_opt.case.text.paths import KeyPath
from kofn_opt.model import Fleet, limits
from kofn_opt.model.matching import why_visits_are_needed, without_age
from kofn_opt.model.traits import has_age

_MOST_NAMED = 6


def mistakes(table: CaseTable) -> Iterator[Mistake]:
    yield from _tree(table.site)
    for index, site in enumerate(table.site):
        yield from _site(site, ("site", index), table)
    if table.target.each_site and not table.site:
        yield Mistake(
            ("target", "each_site"), "has no effect, as the case has no [[site]]; give availability"
        )
    if about_systems := list(_systems(table)):
        yield from about_systems
        return
    yield from _sizes(table)
    yield from _places(table)


def _tree(sites: list[SiteTable]) -> Iterator[Mistake]:
    rows = {site.name: index for index, site in enumerate(sites)}
    depots = [site.name for site in sites if site.supplied_by is None]
    for second in depots[1:]:
        yield Mistake(
            ("site", rows[second]),
            f"has no supplied_by, and nor has {shown(depots[0])}; there is one depot, "
            f"so say who supplies the other, as in supplied_by = {shown(depots[0])}",
        )
    seen: set[str] = set()
    for site in sites:
        chain: list[str] = []
        name: str | None = site.name
        while name is not None and name not in seen:
            seen.add(name)
            chain.append(name)
            name = sites[rows[name]].supplied_by
        if name in chain:
            circle = [shown(step) for step in chain[chain.index(name) :]]
            path = " is supplied by ".join(
                [*circle[:_MOST_NAMED], *["..."] * bool(circle[_MOST_NAMED:]), circle[0]]
            )
            yield Mistake(
                ("site", rows[name], "supplied_by"),
                f"the suppliers form a circle: {path}; every site must lead to the depot, which has no supplied_by",
            )
    for index, site in enumerate(sites):
        if (
            site.supplied_by
            and site.supplied_by != site.name
            and (copies := sites[rows[site.supplied_by]].count) > 1
        ):
            yield Mistake(
                ("site", index, "supplied_by"),
                f"{shown(site.supplied_by)} has {copies} copies, and a supplier must be a single site; "
                "give each copy a [[site]] of its own",
            )


def _site(site: SiteTable, path: KeyPath, table: CaseTable) -> Iterator[Mistake]:
    is_only_depot = site.supplied_by is None and all(
        other.supplied_by for other in table.site if other is not site
    )
    if is_only_depot:
        if site.count > 1:
            yield Mistake(
                (*path, "count"), "must be 1 for the depot; give this site a supplied_by, or remove it"
            )
        for key in ("ship_time", "return_time", "delivery_interval"):
            if getattr(site, key):
                yield Mistake(
                    (*path, key),
                    "has no effect at the depot, which no site supplies; give supplied_by, or remove it",
                )
    if not any(by_type(site.systems, table)):
        if site.availability:
            yield Mistake(
                (*path, "availability"), "cannot apply, as the site has no systems; give some, or remove it"
            )
        if site.delivery_interval == "visits":
            yield Mistake(
                (*path, "delivery_interval"),
                '"visits" needs systems at the site, whose visits those are; give a time',
            )
    for index, loan in enumerate(site.borrow):
        if loan.lender == site.name and site.count == 1:
            yield Mistake(
                (*path, "borrow", index, "from"),
                'is the site itself, which has no other copies; name another site or "outside", or give count',
            )


def _systems(table: CaseTable) -> Iterator[Mistake]:
    given = table.fleet.systems
    counted: list[tuple[KeyPath, object]] = [
        (("site", at), site.systems) for at, site in enumerate(table.site)
    ]
    vague = [
        path for path, n in counted or [(("fleet",), given)] if n and isinstance(n, int) and table.system[1:]
    ]
    for path in vague:
        example = ", ".join(f"{shown(kind.name)} = ..." for kind in table.system[:2])
        yield Mistake((*path, "systems"), f"needs a number for each system type, as in {{ {example} }}")
    if vague:
        return
    totals = systems_by_type(table)
    if not any(totals):
        if table.site:
            yield Mistake(("site",), "no site has any systems; say how many each has, as in systems = 4")
        else:
            yield Mistake(("fleet", "systems"), "must give at least one system")
    elif table.site and given is not None:
        agrees = by_type(given, table) == totals if isinstance(given, Mapping) else given == sum(totals)
        if not agrees:
            yield Mistake(
                ("fleet", "systems"),
                f"differs from what the sites have, {sum(totals):,} in all; remove it, and change a site's systems",
            )
    for index, (kind, systems) in enumerate(zip(table.system, totals, strict=False)):
        if kind.availability and not systems:
            yield Mistake(
                ("system", index, "availability"), "cannot apply, as the fleet has no system of this type"
            )


def _sizes(table: CaseTable) -> Iterator[Mistake]:
    copies = sum(site.count for site in table.site)
    sizes = (
        (sum(systems_by_type(table)), "systems", limits.MAX_SYSTEMS),
        (copies, "sites, with every copy counted", limits.MAX_SITE_COPIES),
        (
            copies * len(table.part),
            "stock points (part types times sites and their copies)",
            limits.MAX_STOCK_POINTS,
        ),
    )
    for size, noun, limit in sizes:
        if size > limit:
            yield Mistake((), f"has {size:,} {noun}, and the limit is {limit:,}")


def _places(table: CaseTable) -> Iterator[Mistake]:
    in_fleet = [kind.name for kind, n in zip(table.system, systems_by_type(table), strict=False) if n]
    bare = set(in_fleet)
    for index, part in enumerate(table.part):
        having = [name for name in in_fleet if in_type(part.installed, name)]
        bare.difference_update(having)
        if isinstance(part.installed, Mapping) and not having:
            named = [shown(name) for name, n in part.installed.items() if n]
            reason = f"the fleet has no system of type {listed(named)}" if named else "no system type has it"
            yield Mistake(
                ("part", index, "installed"), f"no system has this part, as {reason}; remove the part"
            )
        for kind in table.system:
            yield from _place(part, kind.name, ("part", index))
    for index, kind in enumerate(table.system):
        if kind.name in bare:
            yield Mistake(
                ("system", index), f"has no parts; give one installed = {{ {shown(kind.name)} = ... }}"
            )


def _place(part: PartTable, name: str, path: KeyPath) -> Iterator[Mistake]:
    installed, required = in_type(part.installed, name), in_type(part.required, name)
    if installed and not required:
        yield Mistake(
            (*path, "required"), f"lacks {shown(name)}, which has {installed} installed; give a number for it"
        )
    elif required > installed and (installed or isinstance(part.required, Mapping)):
        yield Mistake(
            (*path, "required"), f"must be at most installed, {installed}, in {shown(name)}, not {required}"
        )
    elif installed * in_type(part.groups, name) > limits.MAX_COMPONENTS:
        yield Mistake(
            (*path, "groups"),
            f"gives a system more of these components than the limit, {limits.MAX_COMPONENTS:,}",
        )


def unserved(fleet: Fleet) -> Iterator[Mistake]:
    """System types without visits that need them, and ages that their life does not have."""
    for index, kind in enumerate(fleet.system_types):
        if kind.interval == math.inf and (reason := why_visits_are_needed(fleet, [kind.name])):
            yield Mistake(("system", index, "interval"), f'"never" {reason}')
    for index, part in enumerate(fleet.parts):
        if part.replace_at_age and not has_age(part):
            yield Mistake(("part", index, "replace_at_age"), without_age(part))
