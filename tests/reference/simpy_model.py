"""The fleet's process written plainly: a failure time for each component and a SimPy process for each repair.

It shares no code with the simulator. Its `priority` order is written from docs/methods/model.md.
"""

import math
import random
import statistics

import simpy
from scipy import special

from kofn_opt.model import Exponential, WearOut
from kofn_opt.model.matching import stocks_of

BATCHES = 30


class Shop:
    """A job is the number of its part type, and whether the component has failed."""

    def __init__(self, fleet, plan, env, rng, stocks):
        self.fleet, self.plan, self.env, self.rng, self.stocks = fleet, plan, env, rng, stocks
        self.queue, self.in_service = [], [0] * len(stocks)
        self.usual = [self.usual_visit(part) for part in fleet.parts]

    def start_jobs(self):
        while self.queue and sum(self.in_service) < self.plan.channels:
            job = self.queue[0] if self.fleet.repair_order == "fifo" else self.most_urgent()
            self.queue.remove(job)
            self.in_service[job[0]] += 1
            self.env.process(self.repair(*job))

    def repair(self, number, failed):
        part = self.fleet.parts[number]
        mean, cv = mean_time(part, failed), part.repair_cv
        if part.repair_distribution == "lognormal":
            sigma = math.sqrt(math.log(1 + cv**2))
            yield self.env.timeout(self.rng.lognormvariate(math.log(mean) - sigma**2 / 2, sigma))
        else:
            yield self.env.timeout(self.rng.gammavariate(cv**-2, mean * cv**2) if cv else mean)
        self.in_service[number] -= 1
        self.stocks[number].put(1)
        self.start_jobs()

    def most_urgent(self):
        number = min({number for number, _ in self.queue}, key=self.rank)
        part, stock = self.fleet.parts[number], self.stocks[number]
        slower = mean_time(part, True) >= mean_time(part, False)
        lacking = sum(claim.amount for claim in stock.get_queue) - stock.level
        faster_jobs = self.queue.count((number, not slower))
        if not faster_jobs or (
            (number, slower) in self.queue and lacking > self.in_service[number] + faster_jobs
        ):
            return number, slower
        return number, not slower

    def rank(self, number):
        """The lowest goes first."""
        (removals, repair_time), stock = self.usual[number], self.stocks[number]
        coming = stock.level + self.in_service[number]
        for claim in stock.get_queue:
            coming -= claim.amount
            if coming < 0:
                return 0, claim.since, -repair_time
        visits = 1 + repair_time * self.fleet.systems / self.plan.interval
        return 1, -special.pdtrc(coming, removals * visits) / repair_time

    def usual_visit(self, part):
        """The mean removals and their mean repair time, for a life taken as exponential."""
        failed = -math.expm1(-self.plan.interval * self.fleet.duty_cycle / part.life.mean)
        if part.replace == "failed":
            return part.installed * failed, part.repair_time
        return part.installed, failed * part.repair_time + (1 - failed) * mean_time(part, False)


def mean_time(part, failed):
    return part.repair_time if failed else part.degraded_repair_time or part.repair_time


def simulate(fleet, plan, visits, seed=0, warm_up=None):
    """The availability and its standard error."""
    rng, env = random.Random(seed), simpy.Environment()
    stocks = [simpy.Container(env, init=count) for count in stocks_of(fleet, plan)]
    shop, uptimes = Shop(fleet, plan, env, rng, stocks), []

    def new_component(life, clock):
        """When, on its system's clock, it degrades and when it fails."""
        if isinstance(life, WearOut):
            degrades = clock + rng.expovariate(life.degradation_rate)
            return degrades, degrades + rng.expovariate(life.failure_rate)
        lasts = (
            rng.expovariate(life.failure_rate)
            if isinstance(life, Exponential)
            else rng.weibullvariate(life.scale, life.shape)
        )
        return clock + lasts, clock + lasts

    def system(first_visit):
        clock, back, visit = 0.0, 0.0, first_visit
        installed = [[new_component(part.life, 0.0) for _ in range(part.installed)] for part in fleet.parts]
        while True:
            yield env.timeout(visit - env.now)
            run = (visit - back) * fleet.duty_cycle
            fails = min(
                sorted(c[1] for c in group)[p.installed - p.required]
                for p, group in zip(fleet.parts, installed, strict=True)
            )
            uptimes.append((visit, min(run, fails - clock) / fleet.duty_cycle))
            clock = min(clock + run, fails) if fleet.shutdown_on_failure else clock + run
            removed, spares = 0, []
            for part, group, stock in zip(fleet.parts, installed, stocks, strict=True):
                out = [i for i, c in enumerate(group) if c[0] <= clock or part.replace == "all"]
                for i in out:
                    shop.queue.append((fleet.parts.index(part), group[i][1] <= clock))
                    group[i] = new_component(part.life, clock)
                if out:
                    spares.append(stock.get(len(out)))
                    spares[-1].since = env.now
                removed += len(out)
            shop.start_jobs()
            yield env.all_of(spares)
            back = env.now + fleet.visit_duration + fleet.swap_time * removed / plan.channels
            visit += plan.interval * max(math.ceil((back - visit) / plan.interval), 1)

    for number in range(1, fleet.systems + 1):
        env.process(system(number * plan.interval / fleet.systems))
    cycles = max(visits // fleet.systems // BATCHES, 1)
    skipped = 1 if warm_up is None else warm_up  # batches
    env.run((BATCHES + skipped) * cycles * plan.interval + 1e-6 * plan.interval)
    totals = [0.0] * (BATCHES + skipped + 1)
    for visit, uptime in uptimes:
        totals[math.ceil(visit / (cycles * plan.interval) - 1e-9) - 1] += uptime
    means = [total / (cycles * plan.interval * fleet.systems) for total in totals[skipped:-1]]
    return statistics.mean(means), statistics.stdev(means) / math.sqrt(BATCHES)
