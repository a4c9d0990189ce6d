"""What the `priority` repair order saves against `fifo` when part types share a shop."""

import kofn_opt as ko
from benchmarks.common import example, many_parts, markdown


def main() -> None:
    cases = [
        example("sonar-two-parts"),
        example("radar-power-supplies"),
        *(many_parts(types) for types in (5, 10, 20)),
    ]
    rows = []
    for case in cases:
        fifo, priority = (case.with_changes({"fleet.repair_order": order}) for order in ("fifo", "priority"))
        before, after = ko.minimise_cost(fifo), ko.minimise_cost(priority)
        waits = [
            ko.evaluate(c, before.plan, precision=1e-4, seed=1).downtime_breakdown["waiting"]
            for c in (fifo, priority)
        ]
        saving = 1 - after.cost_per_year / before.cost_per_year
        spares = f"{before.plan.spares} and {after.plan.spares}"
        rows.append(
            (
                case.name,
                f"{waits[1] / waits[0] - 1:+.0%}",
                spares,
                f"{before.plan.channels} and {after.plan.channels}",
                f"{saving:.1%}",
            )
        )
    print(
        markdown(
            (
                "Case",
                "Waiting under `fifo`'s best plan",
                "Spares, `fifo` and `priority`",
                "Channels",
                "Yearly cost saved",
            ),
            rows,
        )
    )


if __name__ == "__main__":
    main()
