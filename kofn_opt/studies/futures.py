"""The replications of a forecast, in chunks that do not depend on who runs them."""

import math
from dataclasses import dataclass

import numpy as np

from kofn_opt._running import progress as _progress
from kofn_opt._running.parallel import Executor
from kofn_opt.model import Costs, Fleet, Plan, Start, UncertainInput
from kofn_opt.model.prices import flow_prices
from kofn_opt.model.traits import call_outs_of
from kofn_opt.optimise.budget import Budget
from kofn_opt.solvers.risk.replications import Replications, run_work
from kofn_opt.solvers.risk.sampler import SETUP_WORK
from kofn_opt.solvers.simulation.experiment import Experiment
from kofn_opt.solvers.uncertain import at_scores, hypercube
from kofn_opt.solvers.uptime import Floats

CHUNKS = 16  # at the least
# At the most, as a time limit is kept only between chunks, and a worker cannot be stopped in one.
_CHUNK_WORK = 2e6
_SCENARIOS = 16  # in a chunk, at the most
_STREAM = 1 << 22
_MOST_RUNS, _MOST_YEARS = 20_000, 500_000  # unless more are asked for


@dataclass(frozen=True)
class Futures:
    """What to replicate. It is a task that can be sent to a worker."""

    fleet: Fleet
    plan: Plan
    start: Start
    costs: Costs | None
    uncertain: tuple[UncertainInput, ...]
    systems_up: int | None
    years: int
    seed: int

    def affordable(self, work: float) -> int:
        """The replications that take about this work."""
        runs = work / run_work(Experiment(self.fleet, self.plan), self.years)
        return math.ceil(min(max(runs, 2 * CHUNKS), _MOST_RUNS, _MOST_YEARS / self.years))

    def run(self, replications: int, pool: Executor, budget: Budget) -> list[Floats]:
        """The chunks, each by replication, year and a figure of `year.py`. Some are missing if time ran out."""
        work = replications * run_work(Experiment(self.fleet, self.plan), self.years)
        count = min(max(CHUNKS, math.ceil(work / _CHUNK_WORK)), replications)
        tasks = [(number, (replications + number) // count) for number in range(count)]
        done: dict[int, Floats] = {}
        with _progress.task("Forecasting", count) as advance:
            for number, (chunk, work) in pool.map(self, tasks):
                done[number] = chunk
                budget.spend(work)
                advance()
                if len(done) > 1 and not budget.seconds_left:
                    break
        return [done[number] for number in sorted(done)]

    def __call__(self, task: tuple[int, int]) -> tuple[Floats, float]:
        """One chunk and its work. With uncertain inputs it is a Latin hypercube of scenarios."""
        number, runs = task
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(_STREAM, number)))
        fleets = [self.fleet]
        if self.uncertain:
            scores = hypercube(rng, min(_SCENARIOS, runs), len(self.uncertain)).tolist()
            fleets = [at_scores(self.fleet, self.uncertain, scenario) for scenario in scores]
        figures, work = [], 0.0
        for index, fleet in enumerate(fleets):
            lane = Replications(Experiment(fleet, self.plan), self.start, self.systems_up, rng)
            for *tallies, removed, flows in lane.blocks((runs + index) // len(fleets), self.years):
                figures.append(
                    np.stack([*tallies, *self._removals(removed, rng), *self._priced(flows)], axis=-1)
                )
            work += SETUP_WORK + lane.work
        return np.concatenate(figures), work

    def _priced(self, flows: Floats) -> list[Floats]:
        """The cost of the call-outs, and that of the loans."""
        amounts = flows * (flow_prices(self.costs, self.fleet) if self.costs else 0.0)
        return [part.sum(axis=-1) for part in np.split(amounts, [len(call_outs_of(self.fleet))], axis=-1)]

    def _removals(self, removed: Floats, rng: np.random.Generator) -> list[Floats]:
        scrap = np.array([part.scrap for part in self.fleet.parts])
        repair, purchase = np.zeros((2, len(scrap)))
        if self.costs:
            repair[:], purchase[:] = self.costs.cost_per_repair, self.costs.cost_per_purchase or 0.0
        bought = removed * scrap
        drawn = rng.binomial(removed.astype(np.int64), scrap) if scrap.any() else bought
        amounts = (
            removed,
            bought,
            (removed - bought) * repair,
            bought * purchase,
            (removed - drawn) * repair + drawn * purchase,
        )
        return [amount.sum(axis=-1) for amount in amounts]
