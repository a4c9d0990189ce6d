"""What the page takes in. An upload stays in memory, and its name is a label that is never a path."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterable

from werkzeug.datastructures import FileStorage

from kofn_opt.errors import InputError
from kofn_opt.tables.sources import is_workbook

MOST_BYTES = 50_000_000  # of the files of one upload together
MOST_UNPACKED_BYTES = 200_000_000  # of one workbook, which is a zip archive
MOST_FILES = 5  # a case refers to two lists at most
_MOST_MEMBERS = 5_000  # of a workbook, which has a few for each sheet
_PIECE = 1 << 20

TOO_LARGE = (
    f"The upload is larger than the limit of {MOST_BYTES // 10**6} MB. Leave out unused sheets and columns."
)


def accepted(uploads: Iterable[FileStorage]) -> dict[str, bytes]:
    """The content of each file, by its name."""
    chosen = [upload for upload in uploads if upload.filename]
    if not chosen:
        raise InputError("No file was chosen.")
    if len(chosen) > MOST_FILES:
        raise InputError(
            f"That is {len(chosen)} files, and the limit is {MOST_FILES}: one case, and its lists."
        )
    files: dict[str, bytes] = {}
    for upload in chosen:
        name, data = _label(upload.filename or ""), upload.read()
        if name in files:
            raise InputError(f"Two of the files are called {name}. Give only one of them.")
        if is_workbook(data):
            _check_archive(name, data)
        files[name] = data
    return files


def _label(filename: str) -> str:
    name = re.split(r"[/\\]", filename)[-1]
    return "".join(letter for letter in name[-200:] if letter.isprintable()) or "upload"


def _check_archive(name: str, data: bytes) -> None:
    """An archive may understate its size, so it is unpacked here, piece by piece, and nothing is kept."""
    too_large = f"{name} unpacks to more than the limit of {MOST_UNPACKED_BYTES // 10**6} MB."
    room = MOST_UNPACKED_BYTES
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if len(archive.infolist()) > _MOST_MEMBERS:
                raise InputError(f"{name} holds more than {_MOST_MEMBERS:,} files, which no workbook does.")
            for member in archive.infolist():
                # The other methods cannot be unpacked a piece at a time.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError(f"{name} is not packed as a workbook is. Save it again as xlsx.")
                member.file_size = room + 2 * _PIECE  # or the reader would stop at the stated size
                with archive.open(member) as content:
                    while piece := content.read(_PIECE):
                        if (room := room - len(piece)) < 0:
                            raise InputError(f"{too_large} Leave out unused sheets and columns.")
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        raise InputError(f"{name} is damaged, or locked by a password. Save it again as xlsx.") from None
