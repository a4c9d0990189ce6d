"""The fleet's process written plainly: a failure time for each component and a SimPy process for each repair.

It shares no code with the simulator. It repairs in order of arrival.
"""

import math
import random
import statistics

import simpy

from kofn_opt.model import Exponential, WearOut
from kofn_opt.model.matching import stocks_of

BATCHES = 30


def simulate(fleet, plan, visits, seed=0, warm_up=None):
    """The availability and its standard error."""
    rng, env = random.Random(seed), simpy.Environment()
    shop = simpy.Resource(env, plan.channels)
    stocks = [simpy.Container(env, init=count) for count in stocks_of(fleet, plan)]
    uptimes = []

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

    def repair(part, stock, failed):
        mean, cv = (
            part.repair_time if failed else part.degraded_repair_time or part.repair_time,
            part.repair_cv,
        )
        with shop.request() as channel:
            yield channel
            if part.repair_distribution == "lognormal":
                sigma = math.sqrt(math.log(1 + cv**2))
                yield env.timeout(rng.lognormvariate(math.log(mean) - sigma**2 / 2, sigma))
            else:
                yield env.timeout(rng.gammavariate(cv**-2, mean * cv**2) if cv else mean)
        stock.put(1)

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
                    env.process(repair(part, stock, failed=group[i][1] <= clock))
                    group[i] = new_component(part.life, clock)
                spares += [stock.get(len(out))] if out else []
                removed += len(out)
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
