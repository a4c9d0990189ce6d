"""Speaking of a database's or a scheduler's address without giving its password away.

In a mistyped address nobody can tell which part is the password, and a driver's error may quote any part. So
nothing is masked: an address is repeated only if it has no room for a password, and of an error about any other
address only a known phrase is.
"""

import re

_PLAIN = re.compile(r"([\w+]+://)?(/?[A-Za-z]:[\\/]|\[[\da-f:]+\])?[^@=:]*(:\d{1,5})?")
_KNOWN_CAUSES = {
    r"no such module|can't load plugin|unknown address scheme": "its start names no known kind of address",
    r"authentication failed|access denied|login failed|no password": "the server refused the login",
    r"permission denied|not permitted|read-?only": "permission is denied",
    r"does not exist|unknown database|unable to open": "the database or the user does not exist",
    r"translate host|resolve host|not known|name resolution|getaddrinfo": "the host is not known",
    r"refused|can't connect|could not connect|unreachable|timed? ?out": "the server does not answer",
    r"closed|lost connection|gone away|terminat": "the connection was lost",
    r"no space|is full|disk full": "the disk is full",
    r"\bssl\b|\btls\b|certificate": "the secure connection failed",
    r"no longer compatible": "another version of Optuna made it; see `optuna storage upgrade`",
}


def is_plain(address: str) -> bool:
    """Whether it has no room for a password."""
    return bool(_PLAIN.fullmatch(address))


def cause(error: BaseException, address: str) -> str:
    """Why `address` failed, in one line that is safe to show."""
    while error.__cause__ is not None and str(error.__cause__):
        error = error.__cause__
    if isinstance(error, ModuleNotFoundError):
        return f"its driver, {error.name}, is not installed"
    text = str(error).partition("\n")[0]
    if is_plain(address):
        return text or type(error).__name__
    known = (words for pattern, words in _KNOWN_CAUSES.items() if re.search(pattern, text, re.IGNORECASE))
    return next(known, f"{type(error).__name__}, whose text is left out as it may quote a password")


def passwords_in(text: str) -> list[str]:
    """The passwords of a well-formed address that stands anywhere in `text`."""
    return re.findall(r":/+[^:/]*:(.+)@", text) + re.findall(r"(?i)(?:password|passwd|pwd)=([^&;]+)", text)
