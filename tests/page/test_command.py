"""The command itself, with its worker process, used in a browser."""

import signal
import subprocess
import sys
from contextlib import contextmanager

import openpyxl
import psutil

import kofn_opt as ko
from tests.page import fleet
from tests.report.browser import browser, needs_browser
from tests.support import COMMAND, ROOT, run_process, wait_until


@contextmanager
def serving():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "serve", "--quiet"], text=True, cwd=ROOT, **pipes) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


def activate(page, selector, awaited):
    page.tab_to(selector)
    page.press("Enter")
    page.wait_for(awaited)


def drop(page, path):
    dragged = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        page.send("Input.dispatchDragEvent", type=kind, data=dragged, **page.centre("h1"))


@needs_browser
def test_from_a_dropped_workbook_to_a_buy_list_by_keyboard(tmp_path):
    (workbook := tmp_path / "cranes.xlsx").write_bytes(fleet.doubtful_workbook())
    with serving() as (process, address), browser(tmp_path / "profile") as page:
        page.send("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(tmp_path))
        page.send("Network.enable")
        page.send("Emulation.setFocusEmulationEnabled", enabled=True)
        page.open(address, width=375)
        drop(page, workbook)
        page.wait_for("#settle-title:focus")
        assert page.of("legend", "textContent") == 'What does column "Qty" hold?'
        page.tab_to("[type=radio]")
        page.press(" ")
        assert page.of("label:has(:checked)", "textContent").startswith("Installed")
        activate(page, "#answer", "#check-title:focus")

        page.tab_to("[name='set:target.availability']")
        page.send("Input.insertText", text="97")
        page.press("Enter")
        page.wait_for("#plan-title:focus")
        for selector in ("#plan", "#check", "#next-row"):
            assert fleet.HOSTILE in page.of(selector, "textContent")
        assert page.value("document.querySelectorAll('main img, main script').length") == 0
        assert page.value("document.documentElement.scrollWidth") <= 375

        page.of("#example", "value = 'trams'")
        activate(page, "#open-example", "#check-title:focus")
        activate(page, "#solve", "#progress:focus")
        wait_until(lambda: page.of("#progress-text", "textContent") != "Please wait")
        working = max(psutil.Process(process.pid).children(), key=lambda child: child.memory_info().rss)
        working.suspend()  # so that the run is a long one on any machine
        activate(page, "#stop", "#notice:focus")
        assert page.of("#notice h2", "textContent") == "Stopped"
        assert not working.is_running()
        assert "trams.toml" in page.of(".heading", "textContent")

        activate(page, "#earlier", "#plan ~ #check > :focus")
        assert page.of("[name='set:target.availability']", "value") == "97%"
        activate(page, "#buy-list", "#plan")
        wait_until((buy_list := tmp_path / "cranes-buy-list.xlsx").exists)

        assert not page.errors
        asked = [
            e["params"]["request"]["url"] for e in page.events if e["method"] == "Network.requestWillBeSent"
        ]
        assert asked
        assert all(url.startswith(address) for url in asked)
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=60), process.returncode) == (("", ""), 0)

    expected = ko.minimise_cost(fleet.case(fleet.HOSTILE), target="97%")
    expected.buy_list(tmp_path / "expected.xlsx")
    got, wanted = (
        list(openpyxl.load_workbook(path).active.values) for path in (buy_list, tmp_path / "expected.xlsx")
    )
    assert got == wanted
    assert any(fleet.HOSTILE in row for row in got)


def test_a_missing_case_ends_the_command_with_no_address():
    done = run_process("serve", "missing.xlsx")
    assert (done.returncode, done.stdout) == (2, "")
    assert "missing.xlsx: no such file" in done.stderr


def test_no_other_command_loads_the_page_and_the_page_loads_no_solver():
    script = (
        "import sys, kofn_opt.cli; assert 'flask' not in sys.modules; import kofn_opt.page.server; "
        "assert not {'numba', 'scipy', 'pandas', 'matplotlib'} & sys.modules.keys()"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, timeout=120).returncode == 0
