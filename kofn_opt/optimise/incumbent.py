"""The best plan so far in one search."""

import math
from dataclasses import dataclass

from kofn_opt.optimise.judge import Bar, Judge
from kofn_opt.optimise.space import Point, Space


@dataclass(frozen=True)
class Found:
    point: Point | None
    covered: bool
    """Whether every other plan of the grid was evaluated or ruled out by a bound."""


class Incumbent:
    """It starts from the plans that earlier searches evaluated, so a repeated search costs little."""

    def __init__(self, judge: Judge, space: Space, bar: Bar, budget: float = math.inf) -> None:
        self.judge, self.bar = judge, bar
        self.point: Point | None = None
        self.cost = budget
        intervals = set(space.intervals)
        passing = [p for p, e in judge.seen() if p.interval in intervals and judge.clears(p, e, bar)]
        for point in sorted(passing, key=judge.fixed_cost):
            if judge.fixed_cost(point) > self.cost * (1 + 1e-11):
                break
            if space.clip(point.counts) == point.counts:
                self.offer(point)

    def offer(self, point: Point) -> bool:
        """Evaluate a plan and keep it if it passes and is the cheapest yet. Return whether it was kept."""
        judge = self.judge
        spare_money = self.cost * (1 + 1e-11) - judge.fixed_cost(point)
        worthwhile = 1 - spare_money / judge.always_down if judge.always_down else 0.0
        if point == self.point or spare_money < 0 or not judge.passes(point, self.bar, worthwhile):
            return False
        judge.sharpen_cost(point, self.cost, self.bar.effort)
        rank = judge.rank(point)
        better = rank < judge.rank(self.point) if self.point else rank[0] <= self.cost * (1 + 1e-11)
        if not better or not judge.passes(point, self.bar):
            return False
        self.point, self.cost = point, judge.cost(point)
        return True
