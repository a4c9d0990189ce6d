"""The search loop: Bayesian optimisation by constrained expected improvement (Jones, Schonlau and Welch 1998;
Gardner et al. 2014), with a price on work.

The search keeps a pool of plans and `Beliefs` about them. The *leader* is the plan that is likely to be confirmed
at the least cost, the work of its confirmation included. In each turn the search does one thing:

1. If the leader is new, the corrected guide proposes the best plans with other counts.
2. If some plan's expected saving on the leader pays for a run, it gets one. The corrected guide then proposes
   rivals close to it: a bold one, a likely one and a safe one.
3. If not, the leader is confirmed on fresh random numbers, and so is any cheaper plan whose chance pays for that.
   A confirmation is a long run like any other, so whatever its outcome, the loop learns from it.
4. If nothing pays, the search ends.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from kofn_opt.optimise.budget import work_for
from kofn_opt.optimise.confirm import Check, Verdict
from kofn_opt.optimise.evaluations import CLEAR
from kofn_opt.optimise.guided.beliefs import TINY, Beliefs, Evidence
from kofn_opt.optimise.guided.proposals import best_interval, descend
from kofn_opt.optimise.guided.settings import Settings
from kofn_opt.optimise.guided.surrogate import Proposal, Surrogate
from kofn_opt.optimise.problem import Problem
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Floats

SETTINGS = Settings()


class Leader(NamedTuple):
    place: int
    proof: float
    """The work of its confirmation."""
    outlay: float
    """Its cost, with the price of what is still to do of that work."""


class Search:
    """One search for the cheapest plan. `best` holds the best answer at every moment, also after an interruption."""

    def __init__(
        self, problem: Problem, target: float, check: Check | None = None, settings: Settings | None = None
    ) -> None:
        """Without a `check`, a plan need only be believed to meet the targets."""
        self.problem, self.target, self.check = problem, target, check
        self.settings = settings or SETTINGS
        self.best: Point | None = None
        self.verdicts: dict[Point, Verdict] = {}
        self.evidence = Evidence(problem, self.settings)
        self.allowed = np.array([1 - level if level else 2.0 for level in (target, *problem.further)])
        self._pool: dict[Point, None] = {}
        self._descended_from: set[object] = set()
        self._work = min(problem.budget.left, work_for(len(problem.space.fleet.parts)))
        self._reserve = self.settings.reserve * problem.budget.left * bool(check)

    def run(self, starts: Iterable[Point] = ()) -> Point | None:
        """`starts` are plans that are known to be close. A second call goes on from the first."""
        with self.problem.budget.step():
            self._add([*starts, *self._known_plans()])
            if not self._pool:
                self._add([first_guess(self.problem, self.target).point])
            while self._turn():
                pass
        return self.best

    def price_of_margin(self) -> float:
        """What the best plan costs more than the corrected guide's best for just meeting the targets. It is no proof."""
        saving = 0.0
        with self.problem.budget.step():
            if (beliefs := self._beliefs()) and self.best:
                place, settings = beliefs.points.index(self.best), self.settings
                surrogate = Surrogate(self.evidence, beliefs, place)
                bare = best_interval(surrogate, self.best, self.allowed, settings.fine_tries, settings.reach)
                saving = 0.0 if bare.shortfall else max(float(beliefs.cost[place]) - bare.cost, 0.0)
        return saving

    def _turn(self) -> bool:
        beliefs = self._beliefs()
        if beliefs is None:
            return False
        proofs, price = self._proofs(), self._price_of_work(beliefs)
        scores = self._scores(beliefs, proofs)
        leader = self._leader(beliefs, scores, proofs, price)
        likeliest = int(np.argmax(scores[:, -1]))
        centre = leader.place if leader else likeliest
        self.best = (
            beliefs.points[centre]
            if leader or (scores[centre, -1] > -CLEAR and beliefs.work[centre] and self.check)
            else None
        )

        if self._descend(beliefs, centre, leader):
            return True
        if (place := self._worth_a_run(beliefs, leader, scores, proofs, price)) is not None:
            self._run(beliefs, place, leader)
            return True
        if self.check and (choice := self._worth_confirming(beliefs, leader, scores, proofs, price)):
            self._confirm(self.check, beliefs, *choice)
            return True
        return False

    # What is believed.

    def _beliefs(self) -> Beliefs | None:
        """Before any are held, one plan of the pool must have been run."""
        evaluations = self.problem.evaluations
        for point in list(self._pool):
            if any(other in evaluations.estimates for other in self._pool):
                break
            evaluations.estimate(point, self.problem.short_run)
        points = [point for point in self._pool if point not in evaluations.refusals]
        return self.evidence.beliefs(points) if points else None

    def _proofs(self) -> Floats:
        """The lengths that a confirmation may have, rising."""
        if not self.check:
            return np.array([math.inf])
        most = max(self.settings.reserve * self.problem.budget.left / 1.4, 1.0)
        least = max(self.settings.shortest_proof, 8 * self.problem.evaluations.least_work)
        return np.geomspace(min(least, most), most, 10)

    def _price_of_work(self, beliefs: Beliefs) -> float:
        """It is a share of the cost that plans can change, which that of the removals hardly is."""
        costs = (beliefs.cost - beliefs.mean[:, -2])[beliefs.work > 0]
        return self.settings.worth_of_budget * float(np.median(np.abs(costs))) / self._work + TINY

    def _margins(self, beliefs: Beliefs, proofs: Floats, hopeful: bool = False) -> tuple[Floats, Floats]:
        """By plan, target and length of a confirmation: the margin that it asks for, and the doubt about its outcome."""
        targets, z = len(self.allowed), self.check.z(self.verdicts.values()) if self.check else 0.0
        error = beliefs.spread[:, :targets, None] / np.sqrt(proofs)
        unseen = 0.0 if hopeful else beliefs.unseen[:, :targets, None] / proofs
        return z * (error + unseen), np.hypot(beliefs.deviation[:, :targets, None], error)

    def _scores(self, beliefs: Beliefs, proofs: Floats, hopeful: bool = False) -> Floats:
        """By plan and length of a confirmation, the standard deviations by which it is expected to pass."""
        margins, doubts = self._margins(beliefs, proofs, hopeful)
        room = self.allowed - beliefs.mean[:, : len(self.allowed)]
        scores = ((room[:, :, None] - margins) / (doubts + TINY)).min(axis=1)
        for place in np.flatnonzero(beliefs.is_exact):
            scores[place] = (
                math.inf
                if self.problem.meets(beliefs.points[place], self.target, bool(self.check))
                else -math.inf
            )
        for place, point in enumerate(beliefs.points):
            if point in self.verdicts:
                scores[place] = math.inf if self.verdicts[point].outcome == "meets" else -math.inf
            elif point not in self.problem.space:
                scores[place] = -math.inf
        return np.asarray(scores)

    def _outlays(self, beliefs: Beliefs, proofs: Floats, price: float) -> Floats:
        """By plan and length of a confirmation: the cost, and the price of that work if it is still to do."""
        to_do = ~beliefs.is_exact & [point not in self.verdicts for point in beliefs.points]
        return beliefs.cost[:, None] + (price * proofs * to_do[:, None] if self.check else 0.0)

    def _leader(self, beliefs: Beliefs, scores: Floats, proofs: Floats, price: float) -> Leader | None:
        """Once a plan is confirmed, only a confirmed one leads."""
        may_lead = (scores >= self.settings.lead) & (beliefs.work > 0)[:, None]
        if any(verdict.outcome == "meets" for verdict in self.verdicts.values()):
            may_lead &= np.array([point in self.verdicts for point in beliefs.points])[:, None]
        outlays = np.where(may_lead, self._outlays(beliefs, proofs, price), math.inf)
        if outlays.min() == math.inf:
            return None
        tied = np.flatnonzero(outlays.min(axis=1) <= outlays.min() + 1e-11 * abs(outlays.min()))
        place = int(min(tied, key=lambda i: self.problem.rank(0.0, beliefs.points[i])))
        length = int(outlays[place].argmin())
        return Leader(place, float(proofs[length]), float(outlays[place, length]))

    # What is worth doing.

    def _worth_a_run(
        self, beliefs: Beliefs, leader: Leader | None, scores: Floats, proofs: Floats, price: float
    ) -> int | None:
        budget, works = self.problem.budget, self._next_works(beliefs)
        is_open = ~beliefs.is_exact & (works < min(budget.left / 4, budget.left - self._reserve))
        is_open &= [point not in self.verdicts for point in beliefs.points]
        # What a short run allows for unseen events says little of a long one, so it rules out no run.
        hopes = self._scores(beliefs, proofs, hopeful=True)
        if leader is None:
            place = int(np.argmax(np.where(is_open, scores[:, -1], -math.inf)))
            return place if is_open[place] and hopes[place, -1] > -CLEAR else None
        ours, covariance = leader.place, beliefs.covariance
        doubts = np.sqrt(np.maximum(np.diag(covariance) + covariance[ours, ours] - 2 * covariance[ours], 0))
        savings = _expected_excess(leader.outlay - self._outlays(beliefs, proofs, price), doubts[:, None])
        gains = (savings * special.ndtr(hopes)).max(axis=1)
        worth = np.where(is_open, gains / (self.settings.runs_to_settle * price * works), 0.0)
        worth[ours] = 0.0
        if self.check and is_open[ours] and 16 * works[ours] < leader.proof and worth.max() <= 1:
            return ours
        return int(worth.argmax()) if worth.max() > 1 else None

    def _next_works(self, beliefs: Beliefs) -> Floats:
        """A run doubles what is known of its plan."""
        evaluations = self.problem.evaluations
        first = max(self.problem.short_run if evaluations.sampled else 0.0, evaluations.least_work)
        return np.maximum(beliefs.evidence, first)

    def _worth_confirming(
        self, beliefs: Beliefs, leader: Leader | None, scores: Floats, proofs: Floats, price: float
    ) -> tuple[int, float] | None:
        if leader is None:
            place = int(np.argmax(scores[:, -1]))
            return (place, float(proofs[-1])) if scores[place, -1] > -CLEAR and beliefs.work[place] else None
        if beliefs.points[leader.place] not in self.verdicts:
            return leader.place, leader.proof
        gains = (leader.outlay - beliefs.cost[:, None]) * special.ndtr(
            scores
        ) - price * proofs * ~beliefs.is_exact[:, None]
        gains[beliefs.work == 0] = 0.0
        place, length = np.unravel_index(gains.argmax(), gains.shape)
        is_long_enough = proofs[length] >= min(
            self.settings.shortest_proof, 8 * self.problem.evaluations.least_work
        )
        return (int(place), float(proofs[length])) if gains.max() > 0 and is_long_enough else None

    # The steps.

    def _descend(self, beliefs: Beliefs, place: int, leader: Leader | None) -> bool:
        point, settings, space = beliefs.points[place], self.settings, self.problem.space
        key = space.policy(point)[1], point in self.verdicts, bool(leader)
        if key in self._descended_from:
            return False
        self._descended_from.add(key)
        surrogate, likely = (
            Surrogate(self.evidence, beliefs, place),
            self._allowances(beliefs, place, leader)[0],
        )
        found = descend(surrogate, point, likely, settings.rough_tries, settings.contending_within)
        most = found[0].cost + settings.contending_within * abs(found[0].cost)
        contenders = [
            other.point for other in found[: settings.contenders] if other.merit <= (found[0].shortfall, most)
        ]
        self._add(contenders)
        self._propose_near([point, *contenders], leader)
        return True

    def _run(self, beliefs: Beliefs, place: int, leader: Leader | None) -> None:
        point = beliefs.points[place]
        self.problem.evaluations.estimate(point, beliefs.work[place] + self._next_works(beliefs)[place])
        self._propose_near([point], leader)

    def _confirm(self, check: Check, beliefs: Beliefs, place: int, work: float) -> None:
        point, evaluations = beliefs.points[place], self.problem.evaluations
        # Its figures are reported, so they should be no rougher than those that the plan was chosen on.
        shown = max(beliefs.evidence[place], self.settings.shortest_proof)
        plan, earlier = self.problem.space.plan(point), self.verdicts.values()
        verdict = check(
            plan,
            self.target,
            max(work, min(shown, self._proofs()[-1])),
            earlier,
            lambda e: 2 * e.work > shown,
        )
        self.verdicts[point] = verdict
        if verdict.outcome == "meets":
            self.best = point
        if verdict.estimate.work > evaluations.estimates[point].work:
            evaluations.keep(point, verdict.estimate)
        self._reserve = (
            self.settings.reserve
            * self.problem.budget.left
            * (verdict.outcome != "meets")
            * bool(self._reserve)
        )
        self._propose_near([point], Leader(place, work, 0.0))

    def _propose_near(self, points: list[Point], leader: Leader | None) -> None:
        settings, beliefs = self.settings, self._beliefs()
        for place, point in enumerate(beliefs.points if beliefs else ()):
            if beliefs and point in points:
                surrogate = Surrogate(self.evidence, beliefs, place)
                self._add(
                    best_interval(surrogate, point, allowed, settings.fine_tries, settings.reach).point
                    for allowed in self._allowances(beliefs, place, leader)
                )

    def _allowances(self, beliefs: Beliefs, place: int, leader: Leader | None) -> Floats:
        """The losses that a likely, a bold and a safe plan near this one may have."""
        proof = np.array([leader.proof if leader else self._proofs()[-1]])
        margin, doubt = (values[place, :, 0] for values in self._margins(beliefs, proof))
        # The doubt is that about a plan that just meets its targets.
        doubt = doubt * np.minimum(self.allowed / (beliefs.mean[place, : len(self.allowed)] + TINY), 1)
        levels = self.allowed - margin - doubt * (self.settings.lead + np.array([[0.0], [-1.5], [1.0]]))
        return np.asarray(np.clip(levels, self.allowed / 2, 2 * self.allowed))

    def _add(self, points: Iterable[Point]) -> None:
        self._pool |= dict.fromkeys(points)

    def _known_plans(self) -> list[Point]:
        """Of the plans that have been run: the cheapest that may pass, and those nearest to the target."""
        problem, count = self.problem, self.settings.known_plans // 2
        known = [point for point in problem.evaluations.estimates if point in problem.space]
        hopeful = sorted(
            (point for point in known if problem.meets(point, self.target, -1)), key=problem.cost
        )
        known.sort(key=lambda point: abs(problem.evaluations.availability(point) - self.target))
        return hopeful[:count] + known[:count]


def first_guess(problem: Problem, target: float) -> Proposal:
    """The best plan by the guide alone."""
    space, search = problem.space, Search(problem, target)
    start = Point(space.intervals[len(space.intervals) * 3 // 4], space.high)
    if "installed" in space.rows:
        start = start.having(space.rows["installed"], [part.installed for part in space.fleet.parts])
    start = space.clip(start.having(space.rows["channels"], problem.bounds.guess(start.interval)[1]))
    settings = search.settings
    return descend(Surrogate(search.evidence), start, search.allowed, settings.rough_tries, 0.0)[0]


def _expected_excess(mean: Floats, deviation: Floats) -> Floats:
    """E[max(X, 0)] for a normal X."""
    score = np.clip(mean / (deviation + TINY), -40, 40)
    return np.asarray(
        mean * special.ndtr(score) + deviation * np.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)
    )
