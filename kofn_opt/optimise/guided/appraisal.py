"""What each plan of the pool is worth: its chance of being confirmed, and the saving to be expected from a run of it.

A confirmation asks for a margin above the target, which shrinks as its run grows. The margin costs money like any
other availability, and work has a price. So every plan is appraised with confirmations of several lengths, and its
*outlay* is its cost plus the price of that work.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from kofn_opt.optimise.budget import SEARCH_WORK
from kofn_opt.optimise.confirm import Verdict
from kofn_opt.optimise.evaluations import CLEAR
from kofn_opt.optimise.guided.beliefs import COSTS, REMOVALS, TINY, Beliefs
from kofn_opt.optimise.guided.settings import Settings
from kofn_opt.optimise.problem import TIE, Problem
from kofn_opt.optimise.space import Point, rows_where
from kofn_opt.solvers.protocol import Flags, Floats

_LENGTHS = 10  # of a confirmation
_OVERSHOOT = math.sqrt(2)  # of a run that doubles, beyond the work that was meant


class Choice(NamedTuple):
    place: int
    """In the pool."""
    work: float


@dataclass(frozen=True, eq=False)
class Appraisal:
    """Arrays have a row for each plan of the pool. Those of two dimensions have a column for each of `lengths`."""

    problem: Problem
    settings: Settings
    beliefs: Beliefs
    target: float
    verdicts: Mapping[Point, Verdict]
    z: float
    """The standard errors that the next confirmation will ask for; 0 if there is none."""
    whole_work: float
    """What the search may take in all."""

    @cached_property
    def allowed(self) -> Floats:
        return allowed_losses(self.problem, self.target)

    @property
    def _has_fallback(self) -> bool:
        """Whether some plan is confirmed, so that no work need be kept in case the next confirmation fails."""
        return any(verdict.outcome == "meets" for verdict in self.verdicts.values())

    @cached_property
    def lengths(self) -> Floats:
        """The work that a confirmation may take, rising."""
        if not self.z:
            return np.array([math.inf])
        share = 1.0 if self._has_fallback else self.settings.reserve
        most = max(share * self.problem.budget.left / _OVERSHOOT, 1.0)
        return np.geomspace(min(self.shortest_proof, most), most, _LENGTHS)

    @property
    def shortest_proof(self) -> float:
        """A search with little work gives rougher figures."""
        return max(
            min(self.settings.shortest_proof, self.whole_work / 12), 4 * self.problem.evaluations.least_work
        )

    @cached_property
    def price_of_work(self) -> float:
        """It is a share of the cost that plans can change, which that of the removals hardly is."""
        costs = (self.beliefs.cost - self.beliefs.mean[:, REMOVALS])[self.beliefs.work > 0]
        patience = min(max(len(self.problem.space.fleet.parts) / 10, 1) ** 2, self.settings.list_patience)
        patience /= math.sqrt(max(self.whole_work / SEARCH_WORK, 1))  # a larger budget is patience too
        return (
            self.settings.worth_of_budget * float(np.median(np.abs(costs)) / patience) / (self.whole_work + 1)
            + TINY
        )

    @property
    def price_of_safety(self) -> Floats:
        """By target; none if costs are exact. A loss that is far below what is allowed counts for less."""
        problem, place, targets = self.problem, self.favourite.place, len(self.allowed)
        if not (self.z and problem.evaluations.sampled and (problem.has_flow_costs or problem.always_down)):
            return np.zeros(targets)
        losses = np.maximum(self.beliefs.mean[place, :targets], self.allowed / 5 + TINY)
        return np.asarray(self.settings.worth_of_safety * abs(self.beliefs.cost[place]) / targets / losses)

    @cached_property
    def _is_judged(self) -> Flags:
        return np.array([point in self.verdicts for point in self.beliefs.points])

    def margins(self, lengths: Floats, *, hopeful: bool = False) -> tuple[Floats, Floats]:
        """By plan, target and length: the margin that a confirmation asks for, and its own standard error.

        The `hopeful` margin leaves out the allowance for unseen events, as a longer run may learn to do without it.
        """
        targets = len(self.allowed)
        error = self.beliefs.spread[:, :targets, None] / np.sqrt(lengths)
        unseen = 0.0 if hopeful else self.beliefs.unseen[:, :targets, None] / lengths
        return self.z * (error + unseen), error

    def margin_near(self, place: int) -> tuple[Floats, Floats]:
        """For a rival of this plan, whose test may be as long as the favourite's or as this one's run."""
        length = max(self.favourite.work, min(self.beliefs.work[place], self.lengths[-1]))
        margin, error = self.margins(np.array([length]))
        return margin[place, :, 0], error[place, :, 0]

    def is_hopeless(self, point: Point) -> bool:
        """Whether a plan of the pool is believed to miss a target clearly."""
        if point not in self.beliefs.points:
            return False
        place, targets = self.beliefs.points.index(point), len(self.allowed)
        return bool(
            ((self.beliefs.mean - CLEAR * self.beliefs.deviation)[place, :targets] > self.allowed).any()
        )

    def _scores(self, *, hopeful: bool) -> Floats:
        """The standard deviations by which a plan is expected to pass, on its worst target."""
        beliefs, targets = self.beliefs, len(self.allowed)
        margin, error = self.margins(self.lengths, hopeful=hopeful)
        room = (self.allowed - beliefs.mean[:, :targets])[:, :, None] - margin
        scores = (room / (np.hypot(beliefs.deviation[:, :targets, None], error) + TINY)).min(axis=1)
        for place in rows_where(beliefs.is_exact | self._is_judged):
            point = beliefs.points[place]
            verdict = self.verdicts.get(point)
            passes = verdict.outcome == "meets" if verdict else self.problem.meets(point, self.target, self.z)
            scores[place] = math.inf if passes else -math.inf
        return np.asarray(scores)

    @cached_property
    def scores(self) -> Floats:
        return self._scores(hopeful=False)

    @cached_property
    def work_to_report(self) -> Floats:
        """A confirmation's figures are the ones that are reported, so it is long enough to give the cost precisely."""
        beliefs, spread = self.beliefs, np.linalg.norm(self.beliefs.spread[:, -COSTS:], axis=1)
        precise = (spread / (self.settings.cost_precision * np.abs(beliefs.cost) + TINY)) ** 2
        return np.asarray(
            np.clip(precise, self.shortest_proof, max(self.lengths[-1] / 4, self.shortest_proof))
        )

    @cached_property
    def _proofs(self) -> Floats:
        """The work of a confirmation."""
        return np.asarray(
            np.maximum(self.lengths, np.minimum(self.work_to_report, self.lengths[-1])[:, None])
        )

    def longest_proof(self, choice: Choice) -> float:
        """For a close call. A run may have needed all its length to learn to split its paths, and so may this one.

        It may take more of the work than a new test, since it only goes on while it is likely to pass.
        """
        usual = max(choice.work, self.beliefs.work[choice.place])
        return float(min(self.settings.extension * usual, _OVERSHOOT * self.lengths[-1]))

    @cached_property
    def outlays(self) -> Floats:
        is_to_do = ~(self.beliefs.is_exact | self._is_judged)[:, None]
        return self.beliefs.cost[:, None] + (self.price_of_work * self._proofs * is_to_do if self.z else 0.0)

    @cached_property
    def leader(self) -> tuple[int, int] | None:
        """The plan that has been run and is likely to pass at the least outlay, and the length for that."""
        may_lead = (self.scores >= self.settings.lead * bool(self.z)) & (self.beliefs.work > 0)[:, None]
        if not may_lead.any():
            return None
        outlays = np.where(may_lead, self.outlays, math.inf)
        tied = rows_where(outlays.min(axis=1) <= outlays.min() + (TIE - 1) * abs(outlays.min()))
        place = int(min(tied, key=lambda i: self.problem.rank(0.0, self.beliefs.points[i])))
        return place, int(outlays[place].argmin())

    @cached_property
    def favourite(self) -> Choice:
        """The leader, or else the likeliest plan that has been run, with the work of its confirmation."""
        if self.leader:
            return Choice(self.leader[0], float(self._proofs[self.leader]))
        has_run = np.flatnonzero(self.beliefs.work)
        return Choice(int(has_run[self.scores[has_run, -1].argmax()]), float(self.lengths[-1]))

    @property
    def last_resort(self) -> Point | None:
        """If the work has run out with no leader: the cheapest plan that is expected to pass."""
        likely = rows_where(self.scores[:, -1] >= 0)
        if self.leader or not likely:
            return None
        return self.beliefs.points[min(likely, key=self.beliefs.cost.__getitem__)]

    @property
    def has_hope(self) -> bool:
        """Whether the favourite might be confirmed."""
        return bool(self.leader or (self.z and self.scores[self.favourite.place, -1] > -CLEAR))

    @property
    def is_out_of_work(self) -> bool:
        """Until there is a leader, proposals go on whatever the budget, for there must be an answer."""
        return bool(self.leader and not self.problem.budget.left)

    @property
    def worth_proposing(self) -> float:
        """The highest cost at which a new plan might take the lead."""
        if not self.leader:
            return math.inf
        return float(
            self.outlays[self.leader]
            + 2 * math.sqrt(max(self.beliefs.covariance[self.leader[0], self.leader[0]], 0))
        )

    def _work_for_runs(self, reserve: float) -> float:
        """They must leave the `reserve`, or once a plan is confirmed, the work to confirm a cheaper leader."""
        left = self.problem.budget.left
        if self._has_fallback and self._lacks_only_proof:
            reserve = _OVERSHOOT * self.lengths[self.scores[self.favourite.place] >= self.settings.lead][0]
        return min(left / 2, left - reserve)

    def worth_a_run(self, reserve: float) -> Choice | None:
        """The run whose expected saving is highest for its work, if it pays.

        A run doubles what is known of its plan. It is never so short that its allowance for unseen events drowns all.
        """
        beliefs, evaluations = self.beliefs, self.problem.evaluations
        shortest = max(self.problem.short_run * evaluations.sampled, evaluations.least_work)
        most, works = self._work_for_runs(reserve), np.maximum(beliefs.evidence, shortest)
        longest = max(self.settings.longest_run * self.problem.budget.left, 2 * shortest)
        telling = (beliefs.unseen[:, : len(self.allowed)] / (self.allowed + TINY)).max(
            axis=1
        ) / self.settings.drowning
        works = np.maximum(works, np.minimum(telling, min(most, longest) / 4))
        is_open = ~(beliefs.is_exact | self._is_judged) & (works < most) & (beliefs.work < longest)
        novelty = 1 - beliefs.nearness[:, beliefs.work > 0].max(axis=1, keepdims=True)
        hope = np.minimum(self.settings.hope[0] + novelty, self.settings.hope[1])
        chances = hope * special.ndtr(self._scores(hopeful=True)) + (1 - hope) * special.ndtr(self.scores)
        if self.leader:
            ours, covariance = self.leader[0], beliefs.covariance
            doubts = np.sqrt(
                np.maximum(np.diag(covariance) + covariance[ours, ours] - 2 * covariance[ours], 0)
            )
            savings = _expected_excess(self.outlays[self.leader] - self.outlays, doubts[:, None])
            worth = (savings * chances).max(axis=1) / (
                self.settings.runs_to_settle * self.price_of_work * works
            )
            # The leader's own run is what tells it from rivals that cost about the same and are better known.
            is_close = np.abs(beliefs.cost - beliefs.cost[ours]) < doubts
            to_tell_apart = np.max(worth, where=is_open & is_close & (works > works[ours]), initial=0.0)
            # It also lowers the risk of a confirmation that is far longer.
            is_cheap = self.z and 8 * works[ours] < self.favourite.work
            worth[ours] = 1.001 * max(to_tell_apart, is_cheap)
        else:  # any plan that passes is worth every run, and a cheap one most
            cheapness = np.abs(beliefs.cost).min() / (np.abs(beliefs.cost) + TINY)
            worth = 1 + (chances[:, -1] - special.ndtr(-CLEAR)) * cheapness**3 * np.sqrt(works.min() / works)
        place = int(np.argmax(worth * is_open))
        if worth[place] * is_open[place] <= 1:
            return None
        return Choice(place, beliefs.work[place] + min(works[place], longest))

    @property
    def _lacks_only_proof(self) -> bool:
        return bool(self.leader and not self._is_judged[self.leader[0]] and self.problem.budget.left)

    def worth_confirming(self) -> Choice | None:
        """The favourite; or once that is confirmed, a cheaper plan whose chance pays for the work."""
        is_affordable = self.lengths[-1] >= self.shortest_proof or not self.verdicts or self._lacks_only_proof
        if not (self.z and self.has_hope and is_affordable):
            return None
        if not (self.leader and self._is_judged[self.favourite.place]):
            return self.favourite
        savings = self.outlays[self.leader] - self.beliefs.cost[:, None]
        gains = savings * special.ndtr(self.scores) - (self.outlays - self.beliefs.cost[:, None])
        gains[self.beliefs.work == 0] = 0.0
        place, length = np.unravel_index(gains.argmax(), gains.shape)
        return Choice(int(place), float(self._proofs[place, length])) if gains.max() > 0 else None


def allowed_losses(problem: Problem, target: float) -> Floats:
    """By target. With none on the fleet's availability, more than any plan can lose."""
    return np.array([1 - level if level else 4.0 for level in (target, *problem.further)])


def _expected_excess(mean: Floats, deviation: Floats) -> Floats:
    """E[max(X, 0)] for a normal X."""
    score = np.clip(mean / (deviation + TINY), -30, 30)
    return np.asarray(
        mean * special.ndtr(score) + deviation * np.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)
    )
