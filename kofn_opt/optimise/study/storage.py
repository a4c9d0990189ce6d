"""What `--storage` names, as a database that Optuna can use. No message repeats a password."""

import os
import re
import sqlite3
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import optuna
import sqlalchemy
from optuna.storages._rdb.models import StudyModel

from kofn_opt._output.files import PathLike, check_writable
from kofn_opt._running import addresses as _addresses
from kofn_opt.errors import InputError

_LOCK_SECONDS = 60
_DIALECT = re.compile(r"\s*(sqlite|postgres|mysql|mariadb|mssql|oracle)[\w+]*:", re.IGNORECASE)
_MALFORMED = (
    "--storage: this is not a well-formed database URL, and is not repeated as it may hold a password. "
    "Write sqlite:///FILE or DIALECT://USER:PASSWORD@HOST/DATABASE, with %40 for an @ in the password. "
    "For a file of this name, put ./ before it"
)


@dataclass(frozen=True, repr=False)
class Database:
    url: str
    engine_options: dict[str, Any]

    @classmethod
    def at(cls, storage: PathLike) -> "Database":
        text = os.fspath(storage)
        return _at_url(text) if "://" in text else _in_file(text)

    def connect(self) -> optuna.storages.RDBStorage:
        storage = optuna.storages.RDBStorage(_as_template(self.url), engine_kwargs=dict(self.engine_options))
        # A full disk or a kill can leave the table without its index, and only that keeps a study's name unique.
        for index in StudyModel.metadata.tables[StudyModel.__tablename__].indexes:
            index.create(storage.engine, checkfirst=True)
        return storage

    def cause(self, error: BaseException) -> str:
        return _addresses.cause(error, self.url)

    @staticmethod
    def has_failed(error: Exception) -> bool:
        """Whether the error is the database's, as when its disk is full or its server has gone."""
        return isinstance(
            error, optuna.exceptions.StorageInternalError | sqlalchemy.exc.SQLAlchemyError | sqlite3.Error
        )

    @staticmethod
    def has_raced(error: Exception) -> bool:
        """Processes that start together race to create the tables; the loser need only try again."""
        return isinstance(error, sqlalchemy.exc.IntegrityError | AssertionError | RuntimeError) or bool(
            re.search("already exists|locked", f"{error} {error.__cause__}")
        )


def _at_url(text: str) -> Database:
    try:
        url = sqlalchemy.make_url(text)
    except (sqlalchemy.exc.ArgumentError, ValueError):
        raise InputError(_MALFORMED) from None
    if url.get_backend_name() == "sqlite":
        return Database(text, {"connect_args": {"timeout": _LOCK_SECONDS}})
    # An @ ends the password early, and the rest of it would be looked up as a host.
    if re.search(r"://[^:/]*:[^@]*@[^=]*@", text) or "@" in (url.host or ""):
        raise InputError(_MALFORMED)
    return Database(text, {})


def _in_file(text: str) -> Database:
    path = Path(os.path.expanduser(text))
    if not os.path.isfile(path):  # closing a file here would release this process's locks on it
        if _is_mistyped_url(text):
            raise InputError(_MALFORMED)
        try:
            check_writable(path)
        except InputError:
            if _addresses.is_plain(text):
                raise
            raise InputError(
                "--storage: this is neither a well-formed database URL nor a file that can be written. "
                "It is not repeated, as it may hold a password"
            ) from None
    path = path.resolve()
    # SQLAlchemy's versions differ in how they read the path in a URL, so SQLite is handed the path itself.
    opener = partial(sqlite3.connect, path, timeout=_LOCK_SECONDS, check_same_thread=False)
    return Database(f"sqlite:///{quote(os.fsencode(path.as_posix()))}", {"creator": opener})


def _is_mistyped_url(text: str) -> bool:
    """Taken for a file, it would put a password into that file's name."""
    has_login = re.search(r":.*@|(password|pwd)=", text, re.IGNORECASE)
    is_file_name = os.path.isdir(os.path.dirname(text)) or text.endswith((".db", ".sqlite", ".sqlite3"))
    return bool(_DIALECT.match(text) or (has_login and not is_file_name))


def _as_template(url: str) -> str:
    """Optuna fills `{SCHEMA_VERSION}` into a URL, and fails on any other brace that is not doubled."""
    return re.sub(r"(\{SCHEMA_VERSION\}|\{\{|\}\})|[{}]", lambda found: found[1] or 2 * found[0], url)
