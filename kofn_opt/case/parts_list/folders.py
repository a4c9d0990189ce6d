"""Where the lists that a case names are found: in a folder, or among files that were handed over with it."""

import os
from dataclasses import dataclass, field
from pathlib import PureWindowsPath

from kofn_opt.errors import InputError
from kofn_opt.tables.sources import read_bytes
from kofn_opt.tables.topic import Topic


@dataclass
class HandedFiles:
    """Takes a folder's place for a case that must not reach the disk, whatever path it names."""

    files: dict[str, bytes] = field(default_factory=dict)
    trusted_folder: str | None = None
    """If there is one, a missing file is fetched from it, and kept."""
    asked: set[str] = field(default_factory=set)
    """The names of the files that were looked for, in the form of `bare_name`."""

    def content(self, given: str, name: str, topic: Topic) -> bytes:
        self.asked.add(bare_name(given))
        if self.trusted_folder is not None:
            self.files[given] = list_bytes(self.trusted_folder, given, name, topic)
        alike = [known for known in self.files if bare_name(known) == bare_name(given)]
        if not alike:
            raise InputError(f"{name}: the {topic.noun} did not come with the case; add that file")
        return self.files[given if given in alike else alike[0]]


Folder = str | HandedFiles


def bare_name(path: str) -> str:
    """A browser tells a file's name without its folder, and the case may come from a system that ignores case."""
    return PureWindowsPath(path).name.casefold()


def list_bytes(folder: Folder, given: str, name: str, topic: Topic) -> bytes:
    """The content of the file that the case calls `given`, and that messages call `name`."""
    if isinstance(folder, HandedFiles):
        return folder.content(given, name, topic)
    return read_bytes(os.path.join(folder, given), name, topic)
