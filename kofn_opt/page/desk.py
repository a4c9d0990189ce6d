"""What the page shows, and the actions that change it, one at a time."""

import os
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, NamedTuple, TypeVar

from kofn_opt.case.case import case_bytes
from kofn_opt.case.examples import example
from kofn_opt.errors import InputError
from kofn_opt.page import work
from kofn_opt.page.inputs import Inputs
from kofn_opt.page.work import Reading, Run
from kofn_opt.page.worker import Step, StoppedError, Worker

R = TypeVar("R")


class Notice(NamedTuple):
    title: str
    text: str = ""
    is_failure: bool = True


@dataclass
class Job:
    title: str
    step: Step | None = None
    began: float = field(default_factory=time.monotonic)
    stop: threading.Event = field(default_factory=threading.Event)
    ended: threading.Event = field(default_factory=threading.Event)


@dataclass(frozen=True)
class State:
    """Only work that has succeeded replaces `reading` or `run`."""

    revision: int = 0
    """Counts the readings, so that a form which shows an older one is told apart."""
    reading: Reading | None = None
    earlier: Reading | None = None
    """The case that was open before this one."""
    run: Run | None = None
    job: Job | None = None
    notice: Notice | None = None
    typed: Mapping[str, str] = field(default_factory=dict)
    """The form of a change that was not taken, to be corrected."""
    news: Literal["", "case", "plan", "report"] = ""
    """What the last action brought."""


class BusyError(InputError):
    def __init__(self) -> None:
        super().__init__("Other work is still going on. Wait for it, or stop it.")


class Desk:
    def __init__(self, worker: Worker) -> None:
        self.state = State()
        self._worker, self._lock = worker, threading.Lock()

    def open_path(self, path: str) -> None:
        """The one case that comes from the disk: that which the command line names."""
        folder, name = os.path.split(os.path.abspath(os.path.expanduser(path)))
        self._open(partial(work.read, Inputs(name, case_bytes(path)), folder))

    def open_example(self, name: str) -> None:
        chosen = example(name)
        self._open(partial(work.read, Inputs(f"{chosen.name}.toml", chosen.content, chosen.companions)))

    def open_upload(self, files: Mapping[str, bytes]) -> None:
        now = self.state.reading
        inputs, named = (now.inputs, now.lists_named) if now else (None, frozenset[str]())
        self._open(partial(work.read_upload, files, inputs, named))

    def go_back(self) -> None:
        def swap(job: Job) -> None:
            if self.state.earlier:
                self._show(self.state.earlier, earlier=self.state.reading)

        self._start("Opening the case", "Nothing was opened", swap)

    def change(self, inputs: Inputs, typed: Mapping[str, str], *, then_solve: bool = False) -> None:
        """A change that would spoil a sound case is not taken, unless it only undoes or answers something."""

        def steps(job: Job) -> None:
            now = self.state.reading
            if now is None or inputs != now.inputs:
                self._update(typed=typed)
                reading = self._call(job, partial(work.read, inputs))
                if typed and now and now.case and not reading.case:
                    self._update(notice=Notice("That change was not made", reading.mistakes))
                    return
                self._show(now := reading, typed={})
            if then_solve and now.case:
                job.title = "Finding the cheapest plan"
                before = self.state.run.optimum if self.state.run else None
                run = self._call(job, partial(work.solve, now.inputs, now.case, before))
                self._update(run=run, news="plan")

        self._start(
            "Reading the case", "No plan was worked out" if then_solve else "Nothing was changed", steps
        )

    def write_report(self) -> None:
        def steps(job: Job) -> None:
            if before := self.state.run:
                run = self._call(job, partial(work.with_report, before))
                same = run.optimum.plan == before.optimum.plan
                self._update(run=run, news="report", notice=None if same else _OTHER_PLAN)

        self._start("Writing the report", "No report was written", steps)

    def stop(self) -> None:
        if job := self.state.job:
            job.stop.set()
            job.ended.wait()

    def close(self) -> None:
        self.stop()
        self._worker.close()

    def _open(self, read: Callable[[], Reading]) -> None:
        def steps(job: Job) -> None:
            now = self.state.reading
            # A case with mistakes is not worth going back to, while the sound one before it is.
            self._show(self._call(job, read), earlier=now if now and now.case else self.state.earlier)

        self._start("Reading the case", "Nothing was opened", steps)

    def _start(self, title: str, failure: str, steps: Callable[[Job], None]) -> None:
        with self._lock:
            if self.state.job:
                raise BusyError
            self.state = replace(self.state, job=(job := Job(title)), notice=None, typed={}, news="")
        threading.Thread(target=self._carry_out, args=(job, failure, steps), daemon=True).start()

    def _carry_out(self, job: Job, failure: str, steps: Callable[[Job], None]) -> None:
        try:
            steps(job)
        except StoppedError:
            self._update(notice=Notice("Stopped", f"{failure}. Your inputs are as you left them.", False))
        except InputError as error:
            self._update(notice=Notice(failure, str(error)))
        finally:
            self._update(job=None)
            job.ended.set()

    def _call(self, job: Job, function: Callable[[], R]) -> R:
        return self._worker.call(function, job.stop, partial(setattr, job, "step"))

    def _show(self, reading: Reading, **more: Any) -> None:
        self._update(reading=reading, revision=self.state.revision + 1, news="case", **more)

    def _update(self, **changes: Any) -> None:
        with self._lock:
            self.state = replace(self.state, **changes)


_OTHER_PLAN = Notice(
    "The report's search ended at another plan",
    "This page and the buy list now show the report's plan.",
    is_failure=False,
)
