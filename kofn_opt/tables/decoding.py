"""Bytes, as editors and spreadsheets save them, to text."""

import codecs
import locale
import re

from kofn_opt.errors import InputError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_DOCUMENTS = {
    b"PK\x03\x04": "a workbook or another zip archive",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"%PDF": "a PDF document",
    b"{\\rtf": "a rich-text document",
    b"\x1f\x8b": "a gzip archive",
}


def decode(data: bytes, name: str) -> tuple[str, tuple[str, ...]]:
    """The text, with every line ending as a newline, and a note if the encoding had to be guessed."""
    for start, kind in _DOCUMENTS.items():
        if data.startswith(start):
            raise InputError(f"{name}: this is {kind}, not plain text; save it as text in UTF-8")
    encoding = _marked_encoding(data)
    guess = ""
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{name}: starts as {encoding.upper()} but is damaged at byte {error.start}; "
                "save it again as UTF-8"
            ) from None
        text, guess = _guessed(data)
    # A second conversion to CRLF doubles the CR, and DOS tools end a file with Ctrl-Z.
    text = re.sub(r"\r\r?\n|\r", "\n", text)
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file; save it as text in UTF-8")
    return text, (_guess_note(text, name, guess),) if guess else ()


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside every ASCII character.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guessed(data: bytes) -> tuple[str, str]:
    """The likeliest reading of bytes that are not all UTF-8, and the name of that reading."""
    mixed = data.decode("utf-8", errors="surrogateescape")
    stray = len(_STRAY_BYTE.findall(mixed))
    if len(mixed) - len(mixed.encode("ascii", errors="ignore")) > 2 * stray:
        # UTF-8 into which something was pasted from an older file.
        text = _STRAY_BYTE.sub(
            lambda match: bytes([ord(match[0]) - 0xDC00]).decode("cp1252", "replace"), mixed
        )
        return text, "UTF-8 with some Windows-1252"
    # Notepad's "ANSI" is the code page of the machine.
    page = locale.getencoding() if re.fullmatch(r"cp(125\d|9\d\d|874)", locale.getencoding()) else "cp1252"
    return data.decode(page, errors="replace"), f"Windows-{page[2:]}"


def _guess_note(text: str, name: str, guess: str) -> str:
    position = next((index for index, letter in enumerate(text) if not letter.isascii()), 0)
    line = text.count("\n", 0, position) + 1
    sample = text[max(position - 20, 0) : position].rpartition("\n")[2]
    sample += text[position : position + 20].partition("\n")[0]
    return (
        f"{name} is not UTF-8 and was read as {guess}; if {sample.strip()!r} on line {line} "
        "looks wrong, save the file as UTF-8"
    )
