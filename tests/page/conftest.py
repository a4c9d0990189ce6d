import html
import http.client
import io
import pickle
import re
import threading
import zipfile
from contextlib import ExitStack
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

import pytest
from werkzeug.datastructures import FileStorage, MultiDict
from werkzeug.test import encode_multipart

import kofn_opt as ko
from kofn_opt.page import routes, server
from tests.support import wait_until


class SameProcess:
    """In place of the worker process, which would load the libraries anew and have the whole budget."""

    def call(self, work, stop, report):
        return pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(work))()))

    def close(self):
        pass


class Reply(NamedTuple):
    status: int
    headers: dict
    content: bytes

    @property
    def text(self):
        """What a reader sees, with cells parted by spaces."""
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", self.content.decode())).split())

    def entry(self, key):
        found = re.search(rf'name="set:{re.escape(key)}" value="([^"]*)"', self.content.decode())
        return html.unescape(found[1])


class Visitor:
    """Sends what the page's forms send, to the server on loopback."""

    def __init__(self, address):
        parts = urlsplit(address)
        self.host, self.port, self.home = parts.hostname, parts.port, parts.path

    def request(self, method, path, body=None, headers=None):
        connection = http.client.HTTPConnection(self.host, self.port, timeout=120)
        try:
            connection.request(
                method, path if path.startswith("/") else self.home + path, body, headers or {}
            )
            response = connection.getresponse()
            return Reply(response.status, dict(response.headers), response.read())
        finally:
            connection.close()

    def get(self, path=""):
        wait_until(lambda: self.request("GET", "progress").content.strip() == b"{}")
        return self.request("GET", path)

    def _send(self, path, body, kind):
        reply = self.request("POST", path, body, {"Content-Type": kind})
        return self.get(reply.headers["Location"]) if reply.status == 303 else reply

    def post(self, path, form=None):
        revision = re.search(rb'name="revision" value="(\d+)"', self.get().content)
        form = {"revision": revision and revision[1]} | (form or {})
        return self._send(path, urlencode(form), "application/x-www-form-urlencoded")

    def upload(self, files):
        given = MultiDict(("files", FileStorage(io.BytesIO(data), name)) for name, data in files.items())
        boundary, body = encode_multipart(given)
        return self._send("upload", body, f"multipart/form-data; boundary={boundary}")

    def change(self, values=None, then="check", **form):
        return self.post(
            "change", {f"set:{key}": text for key, text in (values or {}).items()} | form | {"then": then}
        )

    def answer(self, *labels):
        """One for each question in turn, by the words that it starts with."""
        questions = self.get().content.decode().split('<fieldset class="question">')[1:]
        form = {}
        for number, (question, label) in enumerate(zip(questions, labels, strict=True)):
            choices = re.findall(r'value="(\d+)">(?:<span>)?([^<]*)', question.partition("</fieldset>")[0])
            form[f"question-{number}"] = next(
                at for at, text in choices if html.unescape(text).startswith(label)
            )
        return self.post("answer", form)


_APPLICATION = routes.application(None)


def _one_application(desk):
    """So that the templates are compiled once."""
    _APPLICATION.config["DESK"] = desk
    return _APPLICATION


@pytest.fixture
def serve(monkeypatch, little_work):
    """Starts a server, as `kofn-opt serve` does with these arguments, and gives a visitor of it."""
    monkeypatch.setattr(server, "Worker", SameProcess)
    monkeypatch.setattr(server, "application", _one_application)
    with ExitStack() as stack:

        def start(**arguments):
            page = stack.enter_context(server.listening(**arguments))
            thread = threading.Thread(target=page.server.serve_forever, args=(0.01,))
            thread.start()
            stack.callback(thread.join)
            stack.callback(page.server.shutdown)
            return Visitor(page.address)

        yield start


@pytest.fixture
def visitor(serve):
    return serve()


@pytest.fixture
def saved(tmp_path):
    """The case that the page now hands out as text, with its list."""

    def load(visitor):
        zipfile.ZipFile(io.BytesIO(visitor.get("download/case-text").content)).extractall(tmp_path)
        return ko.load_case(tmp_path / "case.toml")

    return load
