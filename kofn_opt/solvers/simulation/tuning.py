"""Deciding, between the stages of a run, whether to sample another way: with the event kernel, and at what levels."""

import math
from typing import TYPE_CHECKING

import numpy as np

from kofn_opt.solvers.simulation import scoring, unseen
from kofn_opt.solvers.simulation.estimate import SimulatedEstimate
from kofn_opt.solvers.simulation.run import LANES, Run
from kofn_opt.solvers.simulation.sheet import Sheet
from kofn_opt.solvers.uptime import Floats

if TYPE_CHECKING:
    from kofn_opt.solvers.simulation.importance import Importance

_SURE_ENOUGH = 0.003  # a relative standard error that no decision needs bettered in a hurry
_COMMON = 0.01  # a share of time lost that is no rare event
_SPLIT_EVENT_WORK = 1_000  # what splitting spends for as much as one sampled loss tells
_EVENTS_IN_HAND = 4
_LEAST_GAIN = 1.6
_TRIAL_WORK, _PROPOSAL_WORK = 6_000, 3_000
_TRIAL_BATCHES = 4


class Tuner:
    def __init__(self, run: Run, fill_rate_matters: bool = False) -> None:
        self._fill_rate_matters = fill_rate_matters
        self._run, self._experiment = run, run.experiment
        self._importance: Importance | None = None
        if run.uses_events and run.experiment.may_split:
            self._set_up()

    def unseen_weights(self, sheet: Sheet) -> Floats:
        if self._importance:
            return self._importance.unseen_weights(sheet)
        return unseen.possible(self._experiment, sheet.by_part[:, scoring.MOST_AWAY], sheet.visits)

    def retune(self, sheet: Sheet, estimate: SimulatedEstimate, horizon: float, trials: float) -> bool:
        """Change the way of sampling if that would pay by the work `horizon`, though `sheet` is then lost.

        Return whether it did. Short runs that try out new levels may take the work `trials`.
        """
        run, experiment = self._run, self._experiment
        error_by_then = estimate.relative_error * math.sqrt(run.work / horizon)
        is_common = estimate.resolved and estimate.unavailability - experiment.floor > _COMMON
        if not experiment.may_split or error_by_then < _SURE_ENOUGH or is_common:
            return False
        last, least_gain, changed = run.work + trials, _LEAST_GAIN * horizon / (horizon - run.work), False
        if not self._importance:
            dearer = max(experiment.event_kernel_work / run.visit_work, 1)
            # There is no way back, so a short run that saw few events by chance must not decide.
            events = estimate.effective_events + _EVENTS_IN_HAND
            if run.work < _SPLIT_EVENT_WORK * dearer * least_gain * events:
                return False
            run.use_events()
            self._set_up()
            run.warm_up(min(experiment.warm_up, trials / 2 / LANES / run.visit_work))
            sheet, changed = self._trial(), True
        assert self._importance
        while True:
            proposal = self._importance.propose(sheet)
            run.work += _PROPOSAL_WORK + self._importance.levels.size
            if proposal.gain < (_LEAST_GAIN if changed else least_gain):
                return changed
            self._importance.adopt(proposal.levels, sheet)
            run.split_by(proposal.levels)
            run.visit_work, changed = proposal.visit_work, True
            if run.work + _TRIAL_WORK > last:
                return True
            sheet = self._trial()

    def retreat(self, *, wholly: bool) -> None:
        """After an `Overrun`."""
        assert self._importance
        self._importance.retreat(wholly)
        self._run.split_by(self._importance.levels)
        self._run.visit_work = max(self._run.visit_work, self._experiment.event_kernel_work)

    def _set_up(self) -> None:
        from kofn_opt.solvers.simulation.importance import Importance

        self._importance = Importance(self._experiment, self._fill_rate_matters)
        self._run.split_by(self._importance.levels)

    def _trial(self) -> Sheet:
        run = self._run
        visits = max(_TRIAL_WORK, run.work / 20) / LANES / run.visit_work
        return run.run(np.full((LANES, _TRIAL_BATCHES), math.ceil(visits / _TRIAL_BATCHES)))
