"""The warnings that come with a search's answer."""

import math
from collections.abc import Iterator

from kofn_opt._output.numbers import money, number, percent
from kofn_opt.optimise.confirm import Verdict
from kofn_opt.optimise.enumeration.unguided import contradiction
from kofn_opt.optimise.problem import Problem
from kofn_opt.optimise.space import Point
from kofn_opt.planning.results import Evaluation

_A_LIFETIME = 30  # years

TIMED_OUT = "The time limit cut the search short; this is the best answer that it had by then."
INTERRUPTED = "The search was interrupted; this is the best answer that it had by then."
NOT_RULED_OUT = "The search ended before it had ruled out every plan, so one may yet meet the target."


def edges(problem: Problem, point: Point, target: float) -> Iterator[str]:
    """Limits that the plan lies on, but for those beyond which the model itself rules every plan out."""
    space, edges = problem.space, problem.space.edges(point)
    ceiling = problem.bounds.built(space.of("installed", space.high)).ceilings([point.interval * 1.011])[0]
    if ceiling < target or (space.intervals[-1] == math.inf and "max" not in space.given_intervals):
        edges = [edge for edge in edges if edge[0] != "search.interval.max"]
    for key, value, is_given in edges[:5]:
        if is_given:
            yield (
                f"The best plan lies on the edge of a search range ({key} = {value:g}); "
                "a wider range may hold a cheaper one."
            )
        else:
            yield f"The best plan lies where the default search range ends, at {value:g}; set {key} to look further."
    if _A_LIFETIME * space.fleet.year < point.interval < math.inf:
        yield (
            f"An interval of {number(point.interval / space.fleet.year, 2)} years is longer than a fleet lasts, "
            "so this plan is in effect no maintenance, and its long-run figures may never be reached. "
            "Check the units of the lives, or set search.interval.max."
        )


def gaps(problem: Problem, winner: Point | None, covered: bool) -> Iterator[str]:
    """Why plans that the search did not settle might be better."""
    cost, refusals = problem.cost(winner) if winner else math.inf, problem.evaluations.refusals
    if skipped := [point for point in refusals if problem.fixed_cost(point) < cost]:
        yield f"{len(skipped)} plans that might be better were skipped: {refusals[skipped[0]]}."
    if not covered and (pair := contradiction(problem)):
        less, more = map(problem.space.plan, pair)
        yield (
            f"The solver gives {more} a lower availability than {less}, which the search assumes cannot "
            "happen; --search exhaustive assumes nothing."
        )
    if problem.budget.timed_out:
        yield TIMED_OUT


def rough_cost(result: Evaluation, always_down: float) -> Iterator[str]:
    low, high = result.availability_interval or (result.availability, result.availability)
    doubt = always_down * max(result.availability - low, high - result.availability)
    if doubt > 0.01 * abs(result.cost_per_year or 0):
        yield (
            f"Sampling leaves the cost of downtime uncertain by {money(doubt, result.currency)} a year, so a "
            "plan with more spares or channels may be cheaper."
        )


def unconfirmed(verdict: Verdict | None) -> str:
    if verdict is None:
        reason = "the search ended before it could be checked"
    elif not verdict.estimate.resolved:
        reason = "its downtime is too rare to measure with the work that a search has"
    else:
        reason = "it is too close to the target to tell, and no safer plan could be confirmed"
    return f"This plan is unconfirmed and may miss the target: {reason}."


def approximation_misses(result: Evaluation, verdict: Verdict) -> str:
    check = verdict.estimate.performance(verdict.z)
    method = {"simulated": "simulation", "exact": "exact solver"}.get(check.kind, "Markov chain")
    misses = verdict.outcome == "misses"
    wanted = " with the probability asked for" if result._case.target.probability else ""
    return (
        f"The {result.solver} solver is approximate, and by the {method} ({percent(check.availability)}) this plan "
        f"{'misses' if misses else 'is unconfirmed and may miss'} the "
        f"target{wanted}; --solver auto gives a confirmed plan."
    )


def approximate(what: str, results: tuple[Evaluation, ...], answer_stands: bool) -> Iterator[str]:
    """For a set of plans that nothing has checked."""
    if answer_stands and (rough := [result for result in results if result.kind == "approximate"]):
        verb = "is" if what.endswith("s") else "are"
        yield f"{what} from the approximate {rough[0].solver} solver and {verb} not confirmed."
