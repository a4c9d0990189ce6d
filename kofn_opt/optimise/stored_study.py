"""Opening an Optuna study: in memory, or in a storage that belongs to one case."""

import hashlib
import json
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import optuna

from kofn_opt._files import PathLike, check_writable
from kofn_opt.errors import InputError

Directions = Sequence[Literal["minimize", "maximize"]]

FORMAT = 1
_ATTRIBUTE = "kofn_opt"
_TRIES = 8


@contextmanager
def quiet() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)


def open_study(
    storage: PathLike | None, name: str, directions: Directions, problem: Mapping[str, Any]
) -> optuna.Study:
    """The study called `name`, new or resumed. `problem` is plain data that says what its trials mean."""
    fingerprint = hashlib.sha256(json.dumps(problem, sort_keys=True).encode()).hexdigest()
    study = (
        optuna.create_study(study_name=name, directions=directions)
        if storage is None
        else _stored(storage, name, directions)
    )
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
    return study


def _stored(storage: PathLike, name: str, directions: Directions) -> optuna.Study:
    import sqlalchemy.exc

    url = os.fspath(storage)
    if "://" not in url:
        url = f"sqlite:///{check_writable(Path(url).expanduser()).resolve().as_posix()}"
    options = {"connect_args": {"timeout": 60}} if url.startswith("sqlite") else {}
    for attempt in range(1, _TRIES + 1):
        try:
            database = optuna.storages.RDBStorage(url, engine_kwargs=options)
            return optuna.create_study(
                storage=database, study_name=name, directions=directions, load_if_exists=True
            )
        except (
            sqlalchemy.exc.SQLAlchemyError,
            optuna.exceptions.OptunaError,
            AssertionError,
            ImportError,
            RuntimeError,
            ValueError,
        ) as error:
            # Processes that start together race to create the tables; the loser need only try again.
            cause = str(getattr(error, "orig", None) or error).partition("\n")[0]
            raced = isinstance(error, sqlalchemy.exc.IntegrityError | AssertionError | RuntimeError)
            if attempt == _TRIES or not (raced or "already exists" in cause or "locked" in cause):
                # The URL may hold a password, so it is not repeated.
                raise InputError(f"--storage: cannot open it as an Optuna storage ({cause})") from None
            time.sleep(0.05 * attempt)
    raise AssertionError("unreachable")
