"""The process that does the page's work, and the desk while it is busy."""

import os
import threading
from contextlib import closing
from functools import partial

import psutil
import pytest

from kofn_opt import InputError
from kofn_opt.case import parse_share
from kofn_opt.page.desk import BusyError, Desk
from kofn_opt.page.worker import StoppedError, Worker


def test_whatever_ends_a_call_the_next_one_works():
    never, at_once = threading.Event(), threading.Event()
    at_once.set()
    with closing(Worker()) as worker:
        call = partial(worker.call, stop=never, report=print)
        first = call(os.getpid)
        with pytest.raises(InputError, match=r"^target: must be"):
            call(partial(parse_share, "most", "target"))
        with pytest.raises(InputError, match=r"itself has failed \(ZeroDivisionError"):
            call(partial(divmod, 1, 0))
        assert call(os.getpid) == first != os.getpid()
        with pytest.raises(InputError, match="ended without an answer"):
            call(partial(os._exit, 1))
        second = call(os.getpid)
        with pytest.raises(StoppedError):
            call(partial(sum, range(10**15)), stop=at_once)
        assert not psutil.pid_exists(second)
        third = call(os.getpid)
    assert not psutil.pid_exists(third)


def test_a_busy_desk_takes_no_other_work_until_it_is_stopped():
    class Endless(Worker):
        def call(self, work, stop, report):
            stop.wait()
            raise StoppedError

    with closing(Desk(Endless())) as desk:
        desk.open_example("pumps")
        with pytest.raises(BusyError):
            desk.open_example("sonar")
        desk.stop()
        assert (desk.state.job, desk.state.reading, desk.state.notice.title) == (None, None, "Stopped")
