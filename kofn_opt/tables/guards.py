"""The apostrophe that stops a spreadsheet from running a CSV file's text as a formula."""

import re

# Text that already begins with apostrophes gets one more, so that taking one off always gives the text back.
_RISKY = re.compile(r"'*(\s*[-=+@]|[\t\r])")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?(e[-+]?\d+)?")


def is_risky(text: str) -> bool:
    return bool(_RISKY.match(text))


def guarded(text: str) -> str:
    return f"'{text}" if is_risky(text) else text


def guarded_unless_number(text: str) -> str:
    """For a cell that is no name, and in which -5 should stay a number."""
    return text if _NEGATIVE_NUMBER.fullmatch(text) else guarded(text)


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and is_risky(text) else text
