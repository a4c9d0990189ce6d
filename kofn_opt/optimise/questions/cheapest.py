"""The cheapest plan that meets a target, and how far it is proven to be the cheapest."""

import math
from collections.abc import Sequence
from typing import Literal

from kofn_opt.optimise.budget import SEARCH_WORK
from kofn_opt.optimise.confirm import Check, Verdict
from kofn_opt.optimise.enumeration import exhaustive, unguided
from kofn_opt.optimise.enumeration.branching import BranchAndBound, can_close
from kofn_opt.optimise.enumeration.incumbent import Incumbent
from kofn_opt.optimise.guided.search import Search
from kofn_opt.optimise.problem import TIE, Problem
from kofn_opt.optimise.questions import reach
from kofn_opt.optimise.space import Point

Proof = Literal["none", "where it can close", "every plan"]

_PROOF_WORK = SEARCH_WORK / 25  # with sampling: a bound is worth less than the plan that it describes


class Cheapest:
    """Its members hold the best answer so far at every moment, also after an interruption."""

    def __init__(self, problem: Problem, target: float, check: Check | None, proof: Proof) -> None:
        """Without a `check`, the search's own answer stands."""
        self.problem, self.target, self.check, self._proof = problem, target, check, proof
        self.bound: float | None = None
        """The least cost of a plan that is not ruled out, if any is known."""
        self.search = Search(problem, target, check) if problem.evaluations.guide else None
        self._incumbent: Incumbent | None = None

    @property
    def point(self) -> Point | None:
        return self.search.best if self.search else self._incumbent.point if self._incumbent else None

    @property
    def verdicts(self) -> dict[Point, Verdict]:
        return self.search.verdicts if self.search else {}

    def run(self, starts: Sequence[Point] = ()) -> None:
        problem, is_whole = self.problem, self._proof == "every plan" and self.problem.space.is_small
        if is_whole and exhaustive.evaluate_all(problem, self.target):
            self.bound = exhaustive.least_cost(problem, self.target)
        if self.search:
            self._guided(self.search, starts)
        else:
            self._unguided(starts)
        if self._proof == "every plan" and not is_whole:  # the plan that was found caps the enumeration
            most = problem.cost(self.point) if self.point else math.inf
            if exhaustive.evaluate_all(problem, self.target, most):
                self.bound = exhaustive.least_cost(problem, self.target)
            self._guided(self.search, ()) if self.search else self._unguided(())

    def _guided(self, search: Search, starts: Sequence[Point]) -> None:
        problem = self.problem
        half = problem.budget.left / 2
        search.run(starts)
        # If it gave up early, the guide may have looked in the wrong place.
        if search.best is None and not search.verdicts and problem.budget.left > half:
            highest = reach.highest(problem)
            search.run([highest] if highest else [])
        if self._proof == "where it can close" and can_close(problem):
            best = Incumbent(problem, self.target, problem.cost(search.best) if search.best else math.inf)
            tree = BranchAndBound(best)
            with problem.budget.step(0.5, _PROOF_WORK if problem.evaluations.sampled else math.inf):
                tree.run()
            self.bound = tree.bound
            search.run()  # its runs may have come upon a cheaper plan

    def _unguided(self, starts: Sequence[Point]) -> None:
        best = self._incumbent = Incumbent(self.problem, self.target)
        with self.problem.budget.step():
            for point in starts:
                best.offer(point)
        if self._proof == "none" and best.point and not self.problem.space.is_small:
            unguided.search_nearby(best)
        elif self.bound is None:
            self.bound = unguided.search(best)


def cheapest_believed(
    problem: Problem, target: float, starts: Sequence[Point] = (), most: float = math.inf
) -> Point | None:
    """One that costs at most `most`, without confirmation or proof: for the many searches behind a table."""
    if problem.evaluations.guide:
        point = Search(problem, target).run(starts)
        return point if point and problem.cost(point, -1) <= most * TIE else None
    best = Incumbent(problem, target, most)
    unguided.search(best)
    return best.point
