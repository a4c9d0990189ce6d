"""For a tiny fleet, the exact chain settles in milliseconds what a simulation finds too close to call."""

from collections.abc import Iterator
from dataclasses import dataclass

from kofn_opt.model import Fleet, Performance, Plan
from kofn_opt.model.traits import reduced
from kofn_opt.solvers.analytic import unmodelled
from kofn_opt.solvers.protocol import Estimate, Sampler, Settled


def exactly(fleet: Fleet, plan: Plan) -> Performance | None:
    """The exact result if there is one. A fleet that is plainly too large does not even load the chain."""
    tiny = fleet.systems <= 6 and (fleet.parts[0].installed + 1) ** fleet.systems <= 6_000
    if not tiny or unmodelled(reduced(fleet), two_repair_times=False):
        return None
    from kofn_opt.solvers.markov import solve_exactly

    return solve_exactly(fleet, plan)


@dataclass(frozen=True)
class ExactWhenClose:
    """`simulator`'s first estimate; for whoever needs more, the exact answer if there is one."""

    simulator: Sampler

    def __call__(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], effort: float = 0
    ) -> Iterator[Estimate]:
        estimates = self.simulator(fleet, plan, stream, effort)
        yield next(estimates)
        if exact := exactly(fleet, plan):
            yield Settled(exact)
        yield from estimates
