"""The fleet as a plain Markov chain, for a few exponential part types. It shares no code with the solvers.

It has standby, common cause, a first-come-first-served shop or turnarounds, both rules for a shortage, and
instant call-outs. Visits take no time and every type has one group. States are found by trying every event.
Systems are numbered by how soon their visit comes, so one gap and one visit map the chain onto itself.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse, stats
from scipy.sparse.linalg import spsolve


class TooLarge(Exception):
    pass


class State(NamedTuple):
    failed: tuple  # by system and type
    empty: tuple  # by system and type: places that it left without
    owed: tuple  # by type: a system's number for each part that it waits for, the longest waiting first
    shop: tuple  # the types of the jobs, those in service first
    outside: tuple  # by type


class Chain:
    def __init__(self, fleet, plan, most_bad=math.inf, most_states=20_000):
        """No failure happens while `most_bad` components are failed or away."""
        self.fleet, self.plan, self.most_bad = fleet, plan, most_bad
        self.spares = [plan.spares_by_part.get(part.name, plan.spares) for part in fleet.parts]
        none = (0,) * len(fleet.parts)
        states = [State((none,) * fleet.systems, (none,) * fleet.systems, ((),) * len(none), (), none)]
        numbers, events, visits = {states[0]: 0}, [], []

        def number(state):
            if state not in numbers:
                numbers[state] = len(states)
                states.append(state)
            return numbers[state]

        for index, state in enumerate(states):  # the list grows as states are found
            if len(states) > most_states:
                raise TooLarge
            events += [(index, number(after), rate, 0) for after, rate in self._failures(state)]
            events += [(index, number(after), 0, rate) for after, rate in self._repairs(state)]
            visits.append(number(self._visit(state)) if plan.interval else index)
        self._events, self._visits = np.array(events).T, np.array(visits)
        self._down = np.array([self._systems_down(state) for state in states]) / fleet.systems

    def downtime(self, pace=1.0):
        """The shares of time spent waiting and failed, if components age `pace` times as fast."""
        source, target, failing, repairing = self._events
        size = len(self._down)
        flows = sparse.csr_array(
            (pace * failing + repairing, (target.astype(int), source.astype(int))), (size, size)
        )
        leaving = flows.sum(axis=0)
        if not self.plan.interval:
            # A trace of restarts keeps the first state, which anchors the others, from being transient.
            balance = (sparse.diags_array(leaving + 1e-13 * leaving.min()) - flows).tocsc()
            chances = np.append(1, spsolve(balance[1:, 1:], flows[1:, [0]].toarray()))
            return chances @ self._down / chances.sum()
        # Uniformisation adds only positive terms, which keeps the digits of rare states.
        step = (flows + sparse.diags_array(leaving.max() - leaving)) / leaving.max()
        mean = leaving.max() * self.plan.interval / self.fleet.systems
        counts = np.arange(int(mean + 8 * math.sqrt(mean) + 20))
        at_end, on_average = stats.poisson.pmf(counts, mean), stats.poisson.sf(counts, mean) / mean
        chances, before = np.eye(1, size)[0], np.zeros(2)
        for _ in range(5_000):
            path = [chances]
            for _ in counts[1:]:
                path.append(step @ path[-1])
            now, start = on_average @ path @ self._down, chances
            chances = 0.9 * np.bincount(self._visits, at_end @ path, size) + 0.1 * start
            if np.abs(now - before).sum() < 1e-9 * now.sum() and np.abs(chances - start).sum() < 1e-9:
                return now
            before = now
        raise TooLarge

    def _out(self, state, system, kind):
        return state.failed[system][kind] + state.empty[system][kind]

    def _waits(self, state, system):
        return any(system in queue for queue in state.owed)

    def _has_failed(self, state, system):
        return any(
            part.installed - self._out(state, system, kind) < part.required
            for kind, part in enumerate(self.fleet.parts)
        )

    def _systems_down(self, state):
        systems = range(self.fleet.systems)
        return sum(self._waits(state, s) for s in systems), sum(self._has_failed(state, s) for s in systems)

    def _failures(self, state):
        if sum(map(sum, state.failed)) + len(state.shop) + sum(state.outside) >= self.most_bad:
            return
        for system in range(self.fleet.systems):
            stopped = self.fleet.shutdown_on_failure and self._has_failed(state, system)
            for kind, part in enumerate(() if stopped or self._waits(state, system) else self.fleet.parts):
                working, rate = part.installed - self._out(state, system, kind), part.life.failure_rate
                ageing = min(working, part.required) + part.standby * max(working - part.required, 0)
                if working:
                    yield self._fail(state, system, kind, 1), ageing * rate * (1 - part.common_cause)
                if working and part.common_cause:
                    yield self._fail(state, system, kind, working), rate * part.common_cause

    def _fail(self, state, system, kind, count):
        state = state._replace(failed=_set(state.failed, system, _add(state.failed[system], kind, count)))
        part = self.fleet.parts[kind]
        threshold = (self.plan.call_out_at or {}).get(part.name, part.installed - part.required + 1)
        calls = self.fleet.call_out and self._out(state, system, kind) >= threshold
        return self._serve(state, system) if calls else state

    def _repairs(self, state):
        for place, kind in enumerate(state.shop[: self.plan.channels]):
            after = state._replace(shop=state.shop[:place] + state.shop[place + 1 :])
            yield self._deliver(after, kind), 1 / self.fleet.parts[kind].repair_time
        for kind, count in enumerate(state.outside):
            if count:
                after = state._replace(outside=_add(state.outside, kind, -1))
                yield self._deliver(after, kind), count / self.fleet.parts[kind].turnaround

    def _deliver(self, state, kind):
        return self._tidy(state._replace(owed=_set(state.owed, kind, state.owed[kind][1:])))

    def _tidy(self, state):
        """The order of the jobs in service makes no difference."""
        channels = self.plan.channels
        return state._replace(shop=(*sorted(state.shop[:channels]), *state.shop[channels:]))

    def _serve(self, state, system):
        failed, empty, owed, shop, outside = state
        left_empty = []
        for kind, part in enumerate(self.fleet.parts):
            away = shop.count(kind) + outside[kind]
            stock = self.spares[kind] - away + len(owed[kind]) + sum(places[kind] for places in empty)
            lacking = max(self._out(state, system, kind) - stock, 0)
            left_empty.append(
                min(lacking, part.installed - part.required) * (self.fleet.on_shortage == "leave")
            )
            owed = _set(owed, kind, owed[kind] + (system,) * (lacking - left_empty[-1]))
            if part.repair_time:
                shop += (kind,) * failed[system][kind]
            else:
                outside = _add(outside, kind, failed[system][kind])
        failed, empty = _set(failed, system, (0,) * len(owed)), _set(empty, system, tuple(left_empty))
        return self._tidy(State(failed, empty, owed, shop, outside))

    def _visit(self, state):
        failed, empty, owed, shop, outside = state if self._waits(state, 0) else self._serve(state, 0)
        owed = tuple(tuple((system - 1) % len(failed) for system in queue) for queue in owed)
        return State(failed[1:] + failed[:1], empty[1:] + empty[:1], owed, shop, outside)


def _set(values, index, value):
    return (*values[:index], value, *values[index + 1 :])


def _add(values, index, change):
    return _set(values, index, values[index] + change)
