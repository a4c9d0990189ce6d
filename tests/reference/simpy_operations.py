"""Every rule written plainly: a clock for each component, and a SimPy process for each system and removal.

It shares no code with the simulator. It repairs in order of arrival.
"""

import math
import random
import statistics
from dataclasses import dataclass

import simpy

from kofn_opt.model import Exponential, WearOut
from kofn_opt.model.matching import stocks_of, thresholds_of

BATCHES = 30


@dataclass
class Component:
    degrades_at: float
    fails_at: float
    age: float = 0.0
    in_use: bool = False
    fresh: bool = True  # fitted at this very visit
    state: str = "sound"  # or "degraded", "failed", "empty"

    @property
    def works(self):
        return self.state in ("sound", "degraded")


class Model:
    def __init__(self, fleet, plan, seed=0):
        self.fleet, self.plan, self.rng, self.env = fleet, plan, random.Random(seed), simpy.Environment()
        self.shop = simpy.Resource(self.env, max(plan.channels, 1))
        self.stocks = [simpy.Container(self.env, init=count) for count in stocks_of(fleet, plan)]
        self.thresholds = thresholds_of(fleet, plan)
        self.events = self.call_outs = self.removals = 0
        self.down, self.downtime, self.counted_to = 0, 0.0, 0.0
        for number in range(1, fleet.systems + 1):
            self.env.process(self.system(number * (plan.interval or math.inf) / fleet.systems))

    def run(self, duration):
        """For the unavailability, and the fleet's call-outs and removals a year: a mean and its standard error."""
        span, totals = duration / BATCHES, []
        for batch in range(BATCHES + 1):  # the first is the warm-up
            self.env.run((batch + 1) * span)
            self.count_down(0)
            totals.append(
                (self.downtime / self.fleet.systems / self.fleet.year, self.call_outs, self.removals)
            )
        rates = [
            [(column[i + 1] - column[i]) / span * self.fleet.year for i in range(BATCHES)]
            for column in zip(*totals, strict=True)
        ]
        return [(statistics.mean(column), statistics.stdev(column) / math.sqrt(BATCHES)) for column in rates]

    def count_down(self, change):
        self.downtime += self.down * (self.env.now - self.counted_to)
        self.down, self.counted_to = self.down + change, self.env.now

    def new_component(self, part):
        life, rng = part.life, self.rng
        if isinstance(life, WearOut):
            degrades = rng.expovariate(life.degradation_rate)
            return Component(degrades, degrades + rng.expovariate(life.failure_rate))
        if isinstance(life, Exponential):
            return Component(math.inf, rng.expovariate((1 - part.common_cause) * life.failure_rate))
        return Component(math.inf, rng.weibullvariate(life.scale, life.shape))

    def system(self, visit):
        fleet, env = self.fleet, self.env
        types = [
            [[self.new_component(p) for _ in range(p.installed)] for _ in range(p.groups)]
            for p in fleet.parts
        ]
        while True:
            planned = yield from self.running(types, visit)
            self.events += 1
            self.call_outs += not planned
            removed, spares = 0, []
            for part, groups, stock in zip(fleet.parts, types, self.stocks, strict=True):
                out, needed = self.exchange(part, groups, stock.level, planned)
                for component_failed in out:
                    env.process(self.supply(part, stock, component_failed))
                removed, spares = removed + len(out), spares + [stock.get(1) for _ in range(needed)]
            self.removals += removed
            yield env.all_of(spares)
            duration = fleet.visit_duration if planned else fleet.call_out.duration
            yield env.timeout(duration + fleet.swap_time * removed / max(self.plan.channels, 1))
            self.count_down(-1)
            while planned or visit < env.now:
                visit, planned = visit + self.plan.interval, False

    def running(self, types, visit):
        """Until a visit or a call-out begins, by when the system counts as down. Return whether it is planned."""
        fleet, env, call_out, failed = self.fleet, self.env, math.inf, False
        groups = [
            (p, at, g) for p, at, each in zip(fleet.parts, self.thresholds, types, strict=True) for g in each
        ]
        while True:
            pace = 0.0 if failed and fleet.shutdown_on_failure else fleet.duty_cycle
            delay, cause, ageing = max(min(visit, call_out) - env.now, 0), None, []
            for part, threshold, group in groups:
                working = [component for component in group if component.works]
                standbys = [component for component in working if not component.in_use]
                for component in standbys[: max(part.required - len(working) + len(standbys), 0)]:
                    component.in_use = True
                for component in working:
                    speed = pace * (1 if component.in_use else part.standby)
                    ageing.append((component, speed))
                    stage = component.degrades_at if component.state == "sound" else math.inf
                    left = min(stage, component.fails_at) - component.age
                    if left < delay * speed:
                        state = "degraded" if stage < math.inf else "failed"
                        delay, cause = max(left / speed, 0), (part, threshold, group, [component], state)
                if part.common_cause and pace and working:
                    shock = self.rng.expovariate(pace * part.common_cause * part.life.failure_rate)
                    if shock < delay:
                        delay, cause = shock, (part, threshold, group, working, "failed")
            yield env.timeout(delay)
            for component, speed in ageing:
                component.age, component.fresh = component.age + speed * delay, False
            if not cause:
                self.count_down(not failed)
                return visit <= call_out
            self.events += 1
            part, threshold, group, struck, state = cause
            for component in struck:
                component.state = state
            out = sum(not component.works for component in group)
            if fleet.call_out and state == "failed" and out >= threshold:
                call_out = min(call_out, env.now + fleet.call_out.response_time)
            if not failed and part.installed - out < part.required:
                failed = True
                self.count_down(1)

    def exchange(self, part, groups, in_stock, planned):
        """Return, for each component that comes out, whether it had failed; and the spares that go in."""
        waits, out, taken = self.fleet.on_shortage == "wait", [], 0
        for component in (c for group in groups for c in group if c.state == "failed"):
            component.state = "empty"
            out.append(True)
        while True:
            group = min(groups, key=lambda group: sum(c.works for c in group))
            working = sum(c.works for c in group)
            if working == part.installed or not (waits or taken < in_stock or working < part.required):
                break
            group[[c.state for c in group].index("empty")] = self.new_component(part)
            taken += 1
        for state in ("degraded", "sound") if planned and part.replace == "all" else ("degraded",):
            for group in groups:
                for place in sorted(range(part.installed), key=lambda place: -group[place].age):
                    component = group[place]
                    if component.state == state and not component.fresh and (waits or taken < in_stock):
                        group[place] = self.new_component(part)
                        out.append(False)
                        taken += 1
        self.rng.shuffle(out)
        return out, taken

    def supply(self, part, stock, failed):
        if self.rng.random() < part.scrap:
            yield self.env.timeout(part.lead_time)
        elif part.repair_time:
            with self.shop.request() as channel:
                yield channel
                mean = part.repair_time if failed else part.degraded_repair_time or part.repair_time
                yield self.env.timeout(self.time(part, mean * 168 / self.fleet.shop_hours_per_week))
            yield self.env.timeout(part.transport_time)
        else:
            yield self.env.timeout(self.time(part, part.turnaround))
        self.events += 1
        stock.put(1)

    def time(self, part, mean):
        cv = part.repair_cv
        if part.repair_distribution == "lognormal":
            sigma = math.sqrt(math.log(1 + cv**2))
            return self.rng.lognormvariate(math.log(mean) - sigma**2 / 2, sigma)
        return self.rng.gammavariate(cv**-2, mean * cv**2) if cv else mean
