"""Runs the code blocks of a page of the manual in the working folder. tests/README.md has the conventions."""

import difflib
import os
import re
import shlex
import shutil
import tomllib
from contextlib import nullcontext
from pathlib import Path

import matplotlib.pyplot as plt

import kofn_opt as ko
from kofn_opt import cli
from tests.support import CASES, little_work

_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.S | re.M)
_REWRITE = bool(os.environ.get("KOFN_OPT_REWRITE_DOCS"))


class Page:
    def __init__(self, path, capsys, rewrite=_REWRITE):
        self.path, self.capsys, self.rewrite = path, capsys, rewrite
        self.text = path.read_text(encoding="utf-8")

    def run(self):
        """Return the lines that the page shows but its commands do not print."""
        shutil.copytree(CASES, "cases", dirs_exist_ok=True)
        blocks, names, stale = list(_BLOCK.finditer(self.text)), {}, []
        for block, following in zip(blocks, [*blocks[1:], None], strict=False):
            language, content = block.groups()
            if language == "sh":
                shows_output = self.text[block.end() :].lstrip().startswith("```text")
                output = self._run_commands(content, in_full=shows_output)
                stale += self._compare(following[2], output) if shows_output else []
            elif language == "python":
                with nullcontext() if "assert " in content else little_work():
                    exec(content, names)
            elif language == "toml":
                self._check_case(block)
            elif language == "csv":
                self._file_named_before(block).write_text(content, encoding="utf-8")
        plt.close("all")
        return stale

    def _run_commands(self, content, *, in_full):
        """Return what the last one prints. Only that gets the whole budget of work, and only `in_full`."""
        lines, output = re.findall(r"^kofn-opt (?!serve)(.*)", content, re.M), ""
        for line in lines:
            with nullcontext() if in_full and line == lines[-1] else little_work(5e5):
                assert cli.run(shlex.split(line, comments=True)) == 0, line
            output = self.capsys.readouterr().out
        return output

    def _compare(self, shown, output):
        stale = [line for line in shown.splitlines() if _squeezed(line) not in _squeezed(output)]
        if not self.rewrite:
            return stale
        fresh = {line: new for line in stale if (new := closest_line(line, output))}
        rewritten = "".join(f"{fresh.get(line, line)}\n" for line in shown.splitlines())
        text = self.path.read_text(encoding="utf-8")
        self.path.write_text(text.replace(f"```text\n{shown}", f"```text\n{rewritten}"), encoding="utf-8")
        return [line for line in stale if line not in fresh]

    def _check_case(self, block):
        keys = tomllib.loads(block[2])
        if "schema" not in keys:
            whole = tomllib.loads(self._file_named_before(block).read_text(encoding="utf-8"))
            assert is_excerpt(keys, whole), block[2]
        elif self.text[: block.start()].rstrip().endswith(".toml`:"):
            self._file_named_before(block).write_text(block[2], encoding="utf-8")
        else:
            ko.Case.from_dict(keys)

    def _file_named_before(self, block):
        return Path(re.findall(rf"`([\w/-]+\.{block[1]})`", self.text[: block.start()])[-1])


def is_excerpt(part, whole):
    if isinstance(part, dict):
        return all(key in whole and is_excerpt(value, whole[key]) for key, value in part.items())
    if isinstance(part, list):
        return all(any(is_excerpt(item, other) for other in whole) for item in part)
    return part == whole


def closest_line(line, output):
    """The line of `output` that reads most like this one, whatever their figures, or None."""
    by_wording = {_wording(other): other.rstrip() for other in reversed(output.splitlines())}
    closest = difflib.get_close_matches(_wording(line), by_wording, n=1)
    return by_wording[closest[0]] if closest else None


def _wording(line):
    return re.sub(r"\d[\d,.]*", "0", _squeezed(line))


def _squeezed(text):
    return " ".join(text.split())
