"""The search loop: Bayesian optimisation by constrained expected improvement, with a price on work.

The search keeps a pool of plans, which the corrected guide proposes, and `Beliefs` about them. The *leader* is the
cheapest that is likely to be confirmed. In each turn the search does the first of these that applies:

1. If the leader has new counts, the guide proposes the best plans with other counts and with other intervals.
2. If some plan's expected saving on the leader pays for a run, it gets one. The guide then proposes rivals close to it.
3. The leader is confirmed on fresh random numbers, and after it any cheaper plan whose chance pays for that.
   A confirmation is a long run like any other, so the loop learns from it whatever its outcome.

When none applies, or the budget is spent, the search ends.
"""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager

import numpy as np

from kofn_opt.optimise.budget import overtime_for, work_for
from kofn_opt.optimise.confirm import Check, Verdict
from kofn_opt.optimise.evaluations import CLEAR
from kofn_opt.optimise.guided import settings as tuning
from kofn_opt.optimise.guided.appraisal import Appraisal, Choice, allowed_losses
from kofn_opt.optimise.guided.beliefs import Evidence
from kofn_opt.optimise.guided.proposals import contenders, first_guess, nearby, single_moves
from kofn_opt.optimise.guided.surrogate import Surrogate
from kofn_opt.optimise.problem import Problem
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Estimate, Floats, meets_all

_FOLLOW_UPS = 2
_MOST_STARTS = 2  # near which rivals are proposed at once


class Search:
    """One search for the cheapest plan. `best` holds the best answer at every moment, also after an interruption."""

    def __init__(self, problem: Problem, target: float, check: Check | None = None) -> None:
        """Without a `check`, a plan need only be believed to meet the targets."""
        self.problem, self.target, self.check, self.settings = problem, target, check, tuning.SETTINGS
        self.best: Point | None = None
        self.favourite = Point(0, problem.space.low)
        """The leader or, while there is none, the plan that comes closest."""
        self.verdicts: dict[Point, Verdict] = {}
        self._evidence = Evidence(problem, self.settings)
        self._pool: dict[Point, None] = {}
        self._occasions: set[object] = set()
        self._whole_work = min(problem.budget.left, work_for(len(problem.space.fleet.parts)))
        self._reserve = 0.0
        """The work that no run may touch, as a confirmation is still to come."""

    def run(self, starts: Sequence[Point] = ()) -> Point | None:
        """`starts` are plans that are known to be close. A second call goes on from the first."""
        budget = self.problem.budget
        self._overrule_close_calls()
        appraisal = None
        with budget.overtime(overtime_for(budget.work_left) if self.check else 0.0):
            self._renew_reserve()
            self._add([*starts, *self._known_plans()])
            if not self._pool:
                with budget.step(most=budget.left - self._reserve):
                    self._add([first_guess(self.problem, self.target).point])
            if appraisal := self._appraise():
                self._evidence.safety = appraisal.price_of_safety
                for point in dict.fromkeys([*starts[:_MOST_STARTS], self.favourite]):
                    appraisal = self._propose_near(point)
            while appraisal:
                counts = self.problem.space.policy(self.favourite)[1]
                if self._is_new((counts, "leads")):
                    appraisal = self._look_around(appraisal)
                elif choice := appraisal.worth_a_run(self._reserve):
                    appraisal = self._propose_near(self._run(appraisal, choice))
                elif self._is_new((counts, "is settled" if appraisal.leader else "is stuck")):
                    appraisal = self._look_around(appraisal)
                elif self.check and (choice := appraisal.worth_confirming()):
                    appraisal = self._propose_near(self._confirm(self.check, appraisal, choice))
                else:
                    break
        if appraisal and (last_resort := appraisal.last_resort):
            self.problem.evaluations.at_least_once(last_resort)
            self._appraise()
        return self.best

    def _overrule_close_calls(self) -> None:
        """By the exact figures that others have worked out since."""
        for point, verdict in self.verdicts.items():
            if verdict.outcome == "too close" and (exact := self.problem.evaluations.estimates[point]).final:
                self.verdicts[point] = Verdict(
                    exact, verdict.z, "meets" if self._meets(exact, 1) else "misses"
                )

    def _appraise(self) -> Appraisal | None:
        """Bring the beliefs and `best` up to date. They need a run of one plan, so None if the solver refuses all."""
        evaluations = self.problem.evaluations
        if not any(point in evaluations.estimates for point in self._pool) and not any(
            evaluations.estimate(point, self.problem.short_run) for point in self._pool
        ):
            return None
        beliefs = self._evidence.beliefs([point for point in self._pool if point not in evaluations.refusals])
        z = self.check.z(self.verdicts.values()) if self.check else 0.0
        appraisal = Appraisal(
            self.problem, self.settings, beliefs, self.target, self.verdicts, z, self._whole_work
        )
        confirmed = [
            i
            for i, p in enumerate(beliefs.points)
            if p in self.verdicts and self.verdicts[p].outcome == "meets"
        ]
        self.favourite = beliefs.points[appraisal.favourite.place]
        place = min(confirmed, key=beliefs.cost.__getitem__, default=appraisal.favourite.place)
        self.best = beliefs.points[place] if appraisal.has_hope else self._closest_call()
        return appraisal

    def _closest_call(self) -> Point | None:
        """Of the plans that could not be confirmed, the likeliest to meet the target all the same."""
        hopeful = {p: v.estimate.limit(-1) for p, v in self.verdicts.items() if self._meets(v.estimate, 0)}
        return max(hopeful, key=hopeful.__getitem__, default=None)

    def _meets(self, estimate: Estimate, z: float) -> bool:
        return meets_all(estimate, self.target, self.problem.further, z)

    def _proposing(self) -> AbstractContextManager[None]:
        """Proposals must leave the work for a run and for a confirmation."""
        return self.problem.budget.step(most=max(self.problem.budget.left - self._reserve, 0) / 2)

    def _is_new(self, occasion: object) -> bool:
        count = len(self._occasions)
        self._occasions.add(occasion)
        return len(self._occasions) > count

    def _look_around(self, appraisal: Appraisal) -> Appraisal | None:
        """The best plans with other counts and intervals; and bold ones and single moves, as the guide may err."""
        if appraisal.is_out_of_work:
            return appraisal
        place, settings = appraisal.favourite.place, self.settings
        point, allowed = appraisal.beliefs.points[place], self._allowance(appraisal, place)
        surrogate = Surrogate(self._evidence, appraisal.beliefs, place)
        losses = appraisal.beliefs.mean[place, : len(allowed)]
        bold = allowed + np.maximum(allowed - losses, 0) + settings.boldness * surrogate.shortages
        with self._proposing():
            self._add(others := contenders(surrogate, point, allowed))
            for other in others[: settings.bold_plans]:
                self._add([nearby(surrogate, other, bold, appraisal.worth_proposing).point])
            if appraisal.leader:
                self._add(single_moves(self.problem, point, settings.moves))
        return self._appraise()

    def _run(self, appraisal: Appraisal, choice: Choice) -> Point:
        point, evaluations = appraisal.beliefs.points[choice.place], self.problem.evaluations
        before = evaluations.estimates.get(point)
        evaluations.estimate(
            point, choice.work, lambda now: now is not before and not self._meets(now, -CLEAR)
        )
        return point

    def _confirm(self, check: Check, appraisal: Appraisal, choice: Choice) -> Point:
        point, evaluations = appraisal.beliefs.points[choice.place], self.problem.evaluations
        shown = appraisal.work_to_report[choice.place]
        verdict = self.verdicts[point] = check(
            self.problem.space.plan(point),
            self.target,
            choice.work,
            list(self.verdicts.values()),
            lambda e: 2 * e.work > shown,
            appraisal.longest_proof(choice),
        )
        if verdict.estimate.work > evaluations.estimates[point].work:
            evaluations.keep(point, verdict.estimate)
        self._renew_reserve()
        return point

    def _renew_reserve(self) -> None:
        is_due = self.check and not any(verdict.outcome == "meets" for verdict in self.verdicts.values())
        self._reserve = self.settings.reserve * self.problem.budget.left if is_due else 0.0

    def _propose_near(self, point: Point, turns: int = _FOLLOW_UPS) -> Appraisal | None:
        """The best plans near this one if the beliefs there are too gloomy, if they are right, and if too hopeful.

        If other runs show even the last of them to fall far short, it is the next to look near. Where a test needs a
        wide margin, a wary plan buys the stock that makes shortages, and with them that margin, small.
        """
        appraisal = self._appraise()
        if not (appraisal and point in appraisal.beliefs.points) or appraisal.is_out_of_work:
            return appraisal
        place, size, most = appraisal.beliefs.points.index(point), len(self._pool), appraisal.worth_proposing
        margin, error = appraisal.margin_near(place)
        surrogate, last = Surrogate(self._evidence, appraisal.beliefs, place), point
        with self._proposing():
            for z in self.settings.outlooks:
                rival = nearby(surrogate.shifted(z, error), point, self._allowance(appraisal, place), most)
                if rival.cost > most:  # a more cautious outlook can only be dearer
                    break
                self._add([last := rival.point])
            if (margin > self.settings.wide_margin * appraisal.allowed).any():
                rare = self.settings.rare_share * margin
                allowed = np.maximum(appraisal.allowed - (margin - rare), appraisal.allowed / 2)
                self._add([nearby(surrogate.wary(rare), point, allowed, most).point])
        appraisal = self._appraise() if len(self._pool) > size else appraisal
        if turns and appraisal and last != point and appraisal.is_hopeless(last):
            return self._propose_near(last, turns - 1)
        return appraisal

    def _allowance(self, appraisal: Appraisal, place: int) -> Floats:
        """By target, what a plan near this one may lose and still be confirmed: less than this one, if it failed."""
        beliefs, targets = appraisal.beliefs, len(appraisal.allowed)
        margin = appraisal.margin_near(place)[0]
        allowed = np.maximum(appraisal.allowed - margin, appraisal.allowed / 2)
        verdict = self.verdicts.get(beliefs.points[place])
        if verdict and verdict.outcome != "meets":
            worst = np.argmax(beliefs.mean[place, :targets] / allowed)
            allowed[worst] = min(allowed[worst], (beliefs.mean - beliefs.deviation)[place, worst])
        return allowed

    def _add(self, points: Iterable[Point]) -> None:
        self._pool |= dict.fromkeys(points)

    def _known_plans(self) -> list[Point]:
        """Of the plans that have been run: the cheapest that may pass, and those nearest to the target.

        A bound's plans take all that an open range allows of what is free, which nobody should be told to.
        """
        problem, space, count = self.problem, self.problem.space, self.settings.known_plans // 2
        unbounded = problem.is_free & ~space.closed & (space.low < space.high)
        known = [
            point
            for point in problem.evaluations.estimates
            if point in space and not (point.values == space.high)[unbounded].any()
        ]
        hopeful = sorted(
            (point for point in known if problem.meets(point, self.target, -1)), key=problem.cost
        )
        known.sort(key=lambda point: abs(problem.evaluations.availability(point) - self.target))
        return hopeful[:count] + known[:count]

    def price_of_margin(self) -> float:
        """What `best` costs more than the corrected guide's best plan for just meeting the targets. It is no proof."""
        saving, best = 0.0, self.best
        with self.problem.budget.step():
            if best:
                beliefs = self._evidence.beliefs(
                    [best, *(p for p in self._pool if p != best and p in self.problem.evaluations.estimates)]
                )
                bare = nearby(
                    Surrogate(self._evidence, beliefs), best, allowed_losses(self.problem, self.target)
                )
                saving = 0.0 if bare.shortfall else max(float(beliefs.cost[0]) - bare.cost, 0.0)
        return saving
