"""An Optuna study: in memory, or in a storage that belongs to one case."""

import hashlib
import json
import logging
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, Literal

import optuna
from optuna.exceptions import UpdateFinishedTrialError
from optuna.trial import FrozenTrial, TrialState

from kofn_opt._output.files import PathLike
from kofn_opt._running.process import SharedSetting
from kofn_opt.errors import InputError
from kofn_opt.optimise.study import objectives, owners

if TYPE_CHECKING:
    from kofn_opt.optimise.study.storage import Database

Directions = Sequence[Literal["minimize", "maximize"]]
Objective = Callable[[optuna.Trial], float | tuple[float, float]]

FORMAT = 1
_ATTRIBUTE = "kofn_opt"
_OWNER = "kofn_opt:owner"
_TRIES = 8

_log = logging.getLogger("kofn_opt")


@contextmanager
def _only_errors_logged() -> Iterator[None]:
    logger = optuna.logging.get_logger("optuna")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


_quiet = SharedSetting(_only_errors_logged)


def quiet() -> SharedSetting:
    return _quiet


def constrain(trial: optuna.Trial, name: str, violation: float) -> None:
    """Set a trial's one constraint: by name, and in the older form, which is all that optuna-dashboard reads."""
    trial.set_constraint(name, violation)
    trial.storage.set_trial_system_attr(trial._trial_id, "constraints", [float(violation)])


class Trials:
    """A study's trials. If its storage fails they go on in memory, so that the search still gives its answer."""

    def __init__(self, study: optuna.Study, database: "Database | None" = None) -> None:
        self.study, self._database = study, database
        self._name, self._directions = study.study_name, study.directions
        self._known = study.get_trials(deepcopy=False)

    def finished(self) -> list[FrozenTrial]:
        with self._surviving():
            self._known = self.study.get_trials(deepcopy=False)
        return [trial for trial in self._known if trial.state in (TrialState.COMPLETE, TrialState.PRUNED)]

    def run(self, objective: Objective) -> None:
        """One trial. It is not counted if the storage fails, or if another process took it for abandoned."""
        with self._surviving(), suppress(UpdateFinishedTrialError):
            trial = self.study.ask()
            try:
                if self._database:
                    trial.storage.set_trial_system_attr(trial._trial_id, _OWNER, owners.here())
                values = objective(trial)
            except optuna.TrialPruned:
                self.study.tell(trial, state=TrialState.PRUNED, skip_if_finished=True)
            except BaseException:
                with suppress(Exception):  # the first error is the one to tell of
                    self._fail(trial.number)
                raise
            else:
                self.study.tell(trial, values, skip_if_finished=True)

    def fail_abandoned(self) -> None:
        """Close the trials that a killed process left running."""
        finished = self.finished()
        longest = max((trial.duration.total_seconds() for trial in finished if trial.duration), default=0.0)
        with self._surviving():
            for trial in self._known if self._database else ():
                if trial.state == TrialState.RUNNING and owners.is_gone(
                    trial.system_attrs.get(_OWNER), longest
                ):
                    self._fail(trial.number)

    def _fail(self, number: int) -> None:
        with suppress(UpdateFinishedTrialError):
            self.study.tell(number, state=TrialState.FAIL, skip_if_finished=True)

    @contextmanager
    def _surviving(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self._database is None or not self._database.has_failed(error):
                raise
            _log.warning(
                "--storage: cannot write to it any more (%s). The search goes on, but further trials are not kept.",
                self._database.cause(error),
            )
            self._move_to_memory()

    def _move_to_memory(self) -> None:
        with quiet():
            copy = optuna.create_study(study_name=self._name, directions=self._directions)
        copy.add_trials(trial for trial in self._known if trial.state.is_finished())
        # In place, for the result already holds this study.
        self.study.__setstate__(copy.__getstate__())
        self._database = None


def open_study(
    storage: PathLike | None, name: str, directions: Directions, problem: Mapping[str, Any]
) -> Trials:
    """The study called `name`, new or resumed. `problem` is plain data that says what its trials mean."""
    if storage is None:
        study = optuna.create_study(study_name=name, directions=directions)
        _claim(study, problem)
        return Trials(study)
    from kofn_opt.optimise.study.storage import Database

    database = Database.at(storage)
    for attempt in range(1, _TRIES + 1):
        try:
            return _stored(database, name, directions, problem)
        except InputError:
            raise
        except Exception as error:  # each driver has errors of its own, and any may quote the password
            if attempt == _TRIES or not database.has_raced(error):
                cause = database.cause(error)
                break
        time.sleep(0.05 * attempt)
    raise InputError(f"--storage: cannot open it as an Optuna storage ({cause})")


def _stored(database: "Database", name: str, directions: Directions, problem: Mapping[str, Any]) -> Trials:
    storage = database.connect()
    optuna.create_study(storage=storage, study_name=name, directions=directions, load_if_exists=True)
    study = objectives.StoredStudy(name, storage)
    _claim(study, problem)
    objectives.name_if_new(study, storage)
    trials = Trials(study, database)
    trials.fail_abandoned()
    return trials


def _claim(study: optuna.Study, problem: Mapping[str, Any]) -> None:
    """Mark a new study as this problem's, and refuse one that is another's."""
    fingerprint = hashlib.sha256(json.dumps(problem, sort_keys=True).encode()).hexdigest()
    stored = study.user_attrs.get(_ATTRIBUTE)
    if stored is None and not study.get_trials(deepcopy=False):
        study.set_user_attr(_ATTRIBUTE, {"format": FORMAT, "fingerprint": fingerprint, "problem": problem})
    # Read again: another process may have claimed the study for another case at the same moment.
    stored = study.user_attrs.get(_ATTRIBUTE)
    if isinstance(stored, dict) and stored.get("format") != FORMAT:
        raise InputError(
            f"--storage: the study has format {stored.get('format')}; this kofn-opt reads format {FORMAT}. Upgrade it"
        )
    if not isinstance(stored, dict) or stored.get("fingerprint") != fingerprint:
        theirs = stored.get("problem", {}) if isinstance(stored, dict) else {}
        differing = ", ".join(
            key for key, value in json.loads(json.dumps(problem)).items() if theirs.get(key) != value
        )
        raise InputError(
            f"--storage: it holds trials from a different case (they differ in: {differing}). "
            "Nothing was changed; give this case a storage of its own"
        )
