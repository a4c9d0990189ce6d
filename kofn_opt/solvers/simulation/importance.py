"""When to split a path, learnt from the run itself, so that rare waiting and rare failure get measured.

Each part type has two importance functions. One counts its components that are not at hand, and leads to a shortage.
The other counts the bad places of one group, and leads to a failure or to a batch that empties the stock. Each count
has a level n, and 2^n paths explore it. Any levels give an unbiased estimate.

A count that is entered f times, from one entered f/p times, and that a share s of the downtime lies beyond,
adds about A = s²(1 - p)/f to the relative variance. Its events and its paths take a work K. At level n these
become A/2^n and K·2^n, and the product of all variance and all work is least with 2^n in proportion to √(A/K).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kofn_opt.solvers.simulation import scoring, unseen
from kofn_opt.solvers.simulation.blocking import blocking_of
from kofn_opt.solvers.simulation.events.records import (
    BY_GROUP,
    BY_TYPE,
    COUNT_COLUMNS,
    ENTERED,
    EVENTS_AT,
    FAILURES,
    MOST_LEVELS,
    ORDERS,
    SEEN,
    SHORTAGES,
    WEAR_OUT,
)
from kofn_opt.solvers.simulation.experiment import LOOK_WORK, Experiment
from kofn_opt.solvers.simulation.sheet import Sheet
from kofn_opt.solvers.uptime import Floats

Levels = NDArray[np.int64]

_MOST_COUNTS = 400
_OFTEN = 5  # entries, after which a count is taken to have been explored
_SELDOM = 0.02  # a share of the events
# Of the first path, which alone moves the fleet through time, and so measures the flows and the fill rate.
_MOST_SLOWDOWN, _LEAST_SLOWDOWN = 8.0, 2.0
_RETREAT = 3  # levels
_SCALES = 2.0 ** np.arange(-2, 8, 0.5)


@dataclass(frozen=True, eq=False)
class Proposal:
    levels: Levels
    gain: float
    """The factor by which it should cut the variance for the same work."""
    visit_work: float


@dataclass(frozen=True, eq=False)
class _Evidence:
    """Runs with different levels as one. At each count, a run counts as if it had been 2^n times as long."""

    totals: Floats
    visits: Floats
    most_away: Floats

    @cached_property
    def rates(self) -> Floats:
        """By column, part type, importance function and count, for one visit."""
        return np.moveaxis(self.totals, -1, 0) / self.visits

    @cached_property
    def entries(self) -> Floats:
        """An upper estimate, which makes a count that was never entered worth a try but no more."""
        return _from_top(np.maximum, self.rates[ENTERED] + 1 / self.visits)

    @cached_property
    def time_above(self) -> Floats:
        """The share of all events that happen at or above each count."""
        events = _from_top(np.add, self.rates[EVENTS_AT])
        return np.asarray(events / np.maximum(events[..., :1], 1e-300))


class Importance:
    def __init__(self, experiment: Experiment, fill_rate_matters: bool) -> None:
        self._experiment, positions, to_fail = (
            experiment,
            experiment.layout.positions,
            experiment.layout.to_fail,
        )
        steps, installed = 1 + (positions["life"] == WEAR_OUT), positions["installed"]
        batches = np.minimum(experiment.stocks + 1, installed)
        unremoved = experiment.counts_unremoved * experiment.unremoved
        room = experiment.waits_at + positions["groups"] * to_fail + 2 * unremoved + 4 * np.sqrt(unremoved)
        width = int(min(max(room.max(), np.max(steps * to_fail)) + 1, _MOST_COUNTS))
        self._first_losses = np.minimum(
            np.array([blocking_of(experiment).harms_at, steps * to_fail]), width - 1
        ).astype(np.int64)
        fills_stock = (experiment.stocks < installed) | ~experiment.counts_unremoved
        self._in_batch = (np.arange(width) <= batches[:, None]) & fills_stock[:, None]
        self.levels: Levels = np.zeros((len(steps), 2, width), np.int64)
        nothing = np.zeros((*self.levels.shape, COUNT_COLUMNS))
        self._past = _Evidence(nothing, nothing[..., 0], np.zeros(len(steps)))
        self._slowdown = _LEAST_SLOWDOWN if fill_rate_matters else _MOST_SLOWDOWN

    def adopt(self, levels: Levels, sheet: Sheet) -> None:
        """`sheet` is all that was run with the old levels."""
        self._past, self.levels = self._with(sheet), levels

    def retreat(self, wholly: bool) -> None:
        """The present levels took far more work than was foreseen."""
        self.levels = np.maximum(self.levels - (MOST_LEVELS if wholly else _RETREAT), 0)
        self._slowdown = max(self._slowdown / 2, _LEAST_SLOWDOWN)

    def unseen_weights(self, sheet: Sheet) -> Floats:
        """Those that one more shortage (first row) and one more failure would have, by part type."""
        evidence = self._with(sheet)
        ends = self._ends(evidence)
        expected = (evidence.rates[ENTERED][ends] + self._unseen_rates(evidence)) * sheet.visits
        possible = unseen.possible(self._experiment, evidence.most_away, sheet.visits)
        return np.asarray(np.minimum(np.minimum(1 / self._explorers(sheet)[ends], expected), possible))

    def propose(self, sheet: Sheet) -> Proposal:
        evidence, experiment = self._with(sheet), self._experiment
        variances, events_on = self._variances(sheet, evidence), evidence.rates[EVENTS_AT]
        events = max(
            float(events_on[0, BY_TYPE].sum()), experiment.event_kernel_work / experiment.event_work / 4
        )
        event_work = experiment.event_work + LOOK_WORK * (
            experiment.systems + experiment.layout.clocks / 2 + 4
        )
        path_work = experiment.path_work + 3 * LOOK_WORK * experiment.layout.clocks + event_work
        works = events_on * event_work + evidence.entries * path_work

        ideal = np.sqrt(variances / works)
        ideal *= events * experiment.event_work / max(float(np.sum(ideal * works)), 1e-300)
        tried = np.concatenate([[self.levels, 0 * self.levels], _levels_near(ideal, evidence.time_above)])
        paths, each = 2.0**tried, (1, 2, 3)
        first = events * np.where(tried.any(axis=each), event_work, experiment.event_work)
        work = first + ((paths - 1) * works).sum(axis=each)
        product = work * (self._fixed_variance(sheet) + (variances / paths).sum(axis=each)) + 1e-300
        affordable = work <= self._slowdown * first
        best = 1 + int(np.argmin(np.where(affordable, product, np.inf)[1:]))
        return Proposal(tried[best], float(product[0] / product[best]), float(work[best]))

    def _variances(self, sheet: Sheet, evidence: _Evidence) -> Floats:
        """What each count adds, at level 0, to the variance of the downtime of one visit."""
        network, entries = self._experiment.network, evidence.entries
        seen = sheet.by_part.T[[scoring.SHORT_SEEN, scoring.FAILED_SEEN]]
        lost = sheet.by_part.T[[scoring.WAITED_FOR, scoring.FAILED_BY]]
        if network.on_shortage == "return":  # a system that lacks a part does not wait, but stays failed
            lost += np.outer([1, -1], sheet.by_part[:, scoring.FAILED_SHORT])
        counted = sheet.by_count[:, BY_GROUP, :, SHORTAGES : FAILURES + 1].sum(axis=1).T
        guessed = unseen.sizes_of(self._experiment)
        measured = np.where(seen >= _OFTEN, lost / np.maximum(counted, 1e-300), guessed)
        durations = np.append(network.kinds.duration, 0.0)[network.parts.kind]
        sizes = np.vstack([measured, durations])[..., None, None]
        counts = evidence.rates[SHORTAGES : ORDERS + 1]
        # Both functions lead to a shortage, but its own variance is cut by the one that foretells it more sharply.
        vagueness = (counts * entries).sum(axis=-1, keepdims=True)
        sharper = vagueness <= vagueness[:, :, ::-1]
        sharper[1:] = np.arange(2)[:, None] == BY_GROUP
        losses, variances = (counts * sizes).sum(axis=0), (2 * sharper * counts * sizes**2).sum(axis=0)

        missed = self._unseen_rates(evidence) * (seen < unseen.ENOUGH_EVENTS) * guessed
        # What a blocked shop loses is booked to the types that it starves, so each blockage stands for a loss here.
        ends = self._ends(evidence)
        blockages = evidence.rates[ENTERED][ends][BY_TYPE] * blocking_of(self._experiment).comes_first
        missed[BY_TYPE] += blockages * guessed[BY_TYPE] / 4
        losses[ends] += missed
        variances[ends] += 2 * missed * guessed
        beyond = _from_top(np.add, losses)
        beyond[:, BY_GROUP] += self._in_batch * missed[BY_TYPE, :, None] / 2
        variances[..., 1:] += beyond[..., 1:] ** 2 * np.diff(1 / entries)
        variances[..., 1] += beyond[..., 1] ** 2 / entries[..., 0]
        return np.asarray(variances)

    def _fixed_variance(self, sheet: Sheet) -> float:
        """That of the swaps at planned visits, which no level changes."""
        service = sheet.tallies[..., scoring.SERVICE]
        return (
            0.0 if self._experiment.network.kinds.name else float(service.var()) * service.size / sheet.visits
        )

    def _explorers(self, sheet: Sheet) -> Floats:
        """The paths that a run had at each count for every one of a plain run. It had none past those it reached."""
        reached = _from_top(np.maximum, sheet.by_count[..., SEEN]) >= _OFTEN
        reached[..., 0] = True
        # A failure is forced from the count below, but a visit's removals are not.
        forced = np.ones((len(reached), 2, 1), np.bool_)
        forced[:, BY_TYPE, 0] = self._experiment.counts_unremoved
        reached[..., 1:] |= reached[..., :-1] & forced
        return np.asarray(2.0 ** np.maximum.accumulate(self.levels * reached, axis=-1))

    def _with(self, sheet: Sheet) -> _Evidence:
        past, explorers = self._past, self._explorers(sheet)
        return _Evidence(
            past.totals + sheet.by_count * explorers[..., None],
            past.visits + sheet.visits * explorers,
            np.maximum(past.most_away, sheet.by_part[:, scoring.MOST_AWAY]),
        )

    def _ends(self, evidence: _Evidence) -> tuple[Levels, Levels, Levels]:
        """The index, by importance function and part type, of the counts at which an unseen loss is looked for.

        That is the lowest at which it can happen, or the first that the fleet is seldom at.
        """
        usual = np.count_nonzero(evidence.time_above > _SELDOM, axis=-1).T
        counts = np.minimum(np.maximum(self._first_losses, usual), self.levels.shape[-1] - 1)
        return np.arange(len(self.levels)), np.arange(2)[:, None], counts

    def _unseen_rates(self, evidence: _Evidence) -> Floats:
        """For one visit, of the shortages and failures that all runs so far may have missed."""
        visits = evidence.visits[self._ends(evidence)]
        return np.asarray(unseen.possible(self._experiment, evidence.most_away, visits[BY_TYPE]) / visits)


def _levels_near(ideal: Floats, time_above: Floats) -> Levels:
    """For each of the `_SCALES`, rising levels that give about that multiple of the `ideal` paths."""
    # At a count that the fleet is seldom below, paths would never end.
    most = 1 / np.maximum(time_above, 2.0 ** (1 - MOST_LEVELS))
    paths = np.clip(np.sqrt(2) * _SCALES[:, None, None, None] * ideal, 1, most)
    paths[..., 0] = 1
    return np.maximum.accumulate(np.log2(paths).astype(np.int64), axis=-1)


def _from_top(operation: np.ufunc, values: Floats) -> Floats:
    return np.asarray(operation.accumulate(values[..., ::-1], axis=-1)[..., ::-1])
