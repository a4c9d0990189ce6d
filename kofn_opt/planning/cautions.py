"""The warnings that come with a search's answer."""

import math
from collections.abc import Sequence

from kofn_opt._numbers import money, percent
from kofn_opt.optimise.confirm import Verdict
from kofn_opt.optimise.judge import Judge
from kofn_opt.optimise.space import Point, Space
from kofn_opt.planning.results import Evaluation


def edges(space: Space, names: Sequence[str], point: Point) -> list[str]:
    return [
        f"The best plan lies on the edge of a search range ({key} = {value:g}); a wider range may hold a cheaper one."
        for key, value in space.edges(point, names).items()
    ]


def gaps(judge: Judge, winner: Point | None, covered: bool) -> list[str]:
    """Why plans that the search did not settle might be better."""
    warnings = []
    cost = judge.cost(winner) if winner else math.inf
    if skipped := [point for point in judge.refusals if judge.fixed_cost(point) < cost]:
        warnings.append(
            f"{len(skipped)} plans that might be better were skipped: {judge.refusals[skipped[0]]}."
        )
    if not covered and (pair := judge.contradiction()):
        less, more = (point.plan(judge.names) for point in pair)
        warnings.append(
            f"The solver gives {more} a lower availability than {less}, which the search assumes cannot "
            "happen; --search exhaustive assumes nothing."
        )
    return warnings


def rough_cost(result: Evaluation, always_down: float) -> list[str]:
    low, high = result.availability_interval or (result.availability, result.availability)
    doubt = always_down * max(result.availability - low, high - result.availability)
    if doubt <= 0.01 * (result.cost_per_year or 0):
        return []
    return [
        f"Sampling leaves the cost of downtime uncertain by {money(doubt, result.currency)} a year, so a "
        "plan with more spares or channels may be cheaper."
    ]


def unconfirmed(result: Evaluation, verdict: Verdict) -> str:
    if not verdict.estimate.resolved:
        reason = "its downtime is too rare for a simulation to measure, and no other solver can prove it"
    else:
        reason = "it is too close to the target to tell, and so is every safer plan in the search ranges"
    return f"This plan is unconfirmed and may miss the target: {reason}."


def approximation_misses(result: Evaluation, verdict: Verdict) -> str:
    check = verdict.estimate.performance(verdict.z)
    method = {"simulated": "simulation", "exact": "exact Markov chain"}.get(check.kind, "Markov chain")
    misses = verdict.outcome == "misses"
    wanted = " with the probability asked for" if result._case.target.probability else ""
    return (
        f"The {result.solver} solver is approximate, and by the {method} ({percent(check.availability)}) this plan "
        f"{'misses' if misses else 'is unconfirmed and may miss'} the "
        f"target{wanted}; --solver auto gives a confirmed plan."
    )
