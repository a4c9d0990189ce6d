"""Users' text on a terminal and in files."""

import re

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_SURROGATES = re.compile("[\ud800-\udfff]")


def printable(text: str) -> str:
    """The text without the control characters that a terminal would obey."""
    return _CONTROLS.sub("\ufffd", text)


def encodable(text: str) -> str:
    """The text without the stand-ins by which Python keeps a file name that is not UTF-8."""
    return _SURROGATES.sub("\ufffd", text)
