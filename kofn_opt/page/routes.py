"""The page, and the requests that its forms send. An action starts work and leads back to the page."""

import io
import time
import tomllib
from functools import cache
from typing import Any

import flask
import jinja2
from flask import request
from werkzeug import Response
from werkzeug.exceptions import Conflict, HTTPException, NotFound, RequestEntityTooLarge

from kofn_opt._output.text import encodable
from kofn_opt._version import __version__
from kofn_opt.case import Case
from kofn_opt.case.examples import example, example_names
from kofn_opt.errors import InputError
from kofn_opt.page import downloads, entries, questions, uploads
from kofn_opt.page.desk import BusyError, Desk, Job, Notice
from kofn_opt.page.guard import HEADERS
from kofn_opt.page.work import Reading

_PATIENCE = 0.7  # seconds for which an action waits for its work, so that quick work shows no progress
_STEPS = {
    "Compiling": "Preparing the simulator. This takes a minute or so, and only the first time.",
    "Searching and confirming": "Plans tried so far: {done:,}",
}

page = flask.Blueprint("page", __name__)


def application(desk: Desk) -> flask.Flask:
    app = flask.Flask(__name__)
    app.config.update(DESK=desk, MAX_CONTENT_LENGTH=uploads.MOST_BYTES)
    loaders = [jinja2.PackageLoader(package) for package in ("kofn_opt.page", "kofn_opt.report")]
    app.jinja_options = {"loader": jinja2.ChoiceLoader(loaders), "trim_blocks": True, "lstrip_blocks": True}
    app.register_blueprint(page)
    return app


def _desk() -> Desk:
    desk: Desk = flask.current_app.config["DESK"]
    return desk


@page.get("/")
def show() -> str:
    return _rendered()


@page.get("/progress")
def progress() -> dict[str, Any]:
    return _progress(job) if (job := _desk().state.job) else {}


@page.post("/upload")
def upload() -> Response:
    _desk().open_upload(uploads.accepted(request.files.getlist("files")))
    return _back()


@page.post("/example")
def open_example() -> Response:
    _desk().open_example(request.form["name"])
    return _back()


@page.post("/earlier")
def earlier() -> Response:
    _desk().go_back()
    return _back()


@page.post("/answer")
def answer() -> Response:
    reading = _reading_shown()
    if not (changes := questions.answered(reading.questions, request.form)):
        raise InputError("No answer was chosen.")
    _desk().change(reading.inputs.changed(changes), {})
    return _back()


@page.post("/undo")
def undo() -> Response:
    _desk().change(_reading_shown().inputs.without(request.form["key"]), {})
    return _back()


@page.post("/change")
def change() -> Response:
    """Whichever button sends the form, what has been typed in it is taken first."""
    reading, form = _reading_shown(), request.form
    changes, row = entries.other_change(form), None
    if case := reading.case:
        settings = (entry for group in entries.sections(case).values() for entry in group)
        changes += entries.typed_changes(case, settings, form)
        if row := _row(case, form.get("row")):
            changes += entries.typed_changes(case, entries.row_entries(case, row), form, f"{row.name}: ")
    _desk().change(reading.inputs.changed(changes), form.to_dict(), then_solve=form.get("then") == "solve")
    if form.get("then") == "row":
        return _back(row=form.get("next-row"), focus="row")
    return _back(row=row and row.key)


@page.post("/report")
def report() -> Response:
    _desk().write_report()
    return _back()


@page.post("/stop")
def stop() -> Response:
    _desk().stop()
    return _back()


@page.get("/download/<what>")
def download(what: str) -> Response:
    if what not in downloads.MAKERS:
        raise NotFound
    name, content = downloads.MAKERS[what](_desk().state)
    return flask.send_file(io.BytesIO(content), as_attachment=True, download_name=name)


@page.after_app_request
def _with_headers(response: Response) -> Response:
    response.headers.update(HEADERS)
    return response


@page.app_errorhandler(InputError)
def _refused(error: InputError) -> tuple[str, int]:
    return _rendered(Notice("That was not done", str(error))), 409 if isinstance(error, BusyError) else 400


@page.app_errorhandler(HTTPException)
def _not_served(error: HTTPException) -> tuple[str, int]:
    text = uploads.TOO_LARGE if isinstance(error, RequestEntityTooLarge) else error.description or ""
    return _rendered(Notice("That was not done", text), has_form=False), error.code or 400


def _reading_shown() -> Reading:
    """A form from another tab would undo the changes made since, or put its values into another case."""
    state = _desk().state
    if state.reading is None or request.form.get("revision") != str(state.revision):
        raise Conflict("The case has changed since that page was shown. This is how it is now.")
    return state.reading


def _back(**query: Any) -> Response:
    if job := _desk().state.job:
        job.ended.wait(_PATIENCE)
    return flask.redirect(flask.url_for("page.show", **query), 303)


def _row(case: Case, key: str | None) -> entries.Row | None:
    return next((row for group in entries.rows(case).values() for row in group if row.key == key), None)


def _rendered(refusal: Notice | None = None, *, has_form: bool = True) -> str:
    state = _desk().state
    typed = request.form if refusal and has_form else state.typed
    case = state.reading.case if state.reading else None
    row = case and _row(case, typed.get("row") or request.args.get("row"))
    text = flask.render_template(
        "page.html",
        state=state,
        notice=refusal or state.notice,
        typed=typed,
        progress=state.job and _progress(state.job),
        sections=entries.sections(case) if case else {},
        rows=entries.rows(case) if case else {},
        row=row,
        row_entries=entries.row_entries(case, row) if case and row else [],
        examples=_examples(),
        most_bytes=uploads.MOST_BYTES,
        too_large=uploads.TOO_LARGE,
        version=__version__,
    )
    return encodable(text)


def _progress(job: Job) -> dict[str, Any]:
    step, seconds = job.step, int(time.monotonic() - job.began)
    text = "Please wait"
    if step:
        counted = f"{step.description}: {step.done:,} of {step.total:,}" if step.total else step.description
        text = _STEPS[step.description].format(done=step.done) if step.description in _STEPS else counted
    share = step.done / step.total if step and step.total else None
    return {"title": job.title, "text": text, "share": share, "clock": f"{seconds // 60}:{seconds % 60:02}"}


@cache
def _examples() -> dict[str, str]:
    """Their titles, by name."""
    titles = {
        name: tomllib.loads(example(name).content.decode()).get("name", name) for name in example_names()
    }
    return dict(sorted(titles.items(), key=lambda item: item[1]))
