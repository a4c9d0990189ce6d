"""What the page refuses. Every request goes to the server that the test starts, on loopback."""

import io
import re
import struct
import zipfile
import zlib

import pytest

from kofn_opt import InputError
from kofn_opt.page import routes, server, uploads
from tests.page import fleet

FORM = {"Content-Type": "application/x-www-form-urlencoded"}


@pytest.fixture
def cranes(visitor):
    visitor.upload({"cranes.toml": fleet.CASE, "parts.csv": fleet.parts()})
    return visitor


def test_it_listens_on_loopback_alone_with_a_new_token_each_time(serve):
    with server.listening() as page:
        assert page.server.socket.getsockname()[0] == "127.0.0.1"
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[\w-]{32}/", page.address)
    assert serve().home != serve().home


def test_a_port_that_is_taken_is_a_clear_error(visitor, serve):
    with pytest.raises(InputError, match=f"cannot listen on port {visitor.port} .*leave it out"):
        serve(port=visitor.port)


def test_every_route_needs_the_token(cranes):
    rules = list(routes.application(None).url_map.iter_rules())
    assert len(rules) > 8
    for rule in rules:
        path = rule.rule.replace("<what>", "case").replace("<path:filename>", "page.js")
        for token in ("", "/" + "x" * 32, cranes.home[:-2], cranes.home[:-1] + "x", "/%C3%A9", "/x/.."):
            reply = cranes.request("POST" if "POST" in rule.methods else "GET", token + path)
            assert (reply.status, "token" in reply.text) == (403, True), (token, path)
            assert cranes.home.strip("/") not in str(reply)


@pytest.mark.parametrize(
    "host", ["rebound.example:{}", "127.0.0.1.example:{}", "127.0.0.1", "localhost:1", ""]
)
def test_a_foreign_host_is_refused_even_with_the_token(cranes, host):
    reply = cranes.request("GET", "", headers={"Host": host.format(cranes.port)})
    assert (reply.status, "cranes" in reply.text) == (403, False)
    assert "only at the host 127.0.0.1" in reply.text


@pytest.mark.parametrize(
    "origin", ["https://site.example", "null", "http://127.0.0.1:1", "https://127.0.0.1:{}", ""]
)
def test_a_foreign_origin_is_refused_even_with_the_token(cranes, origin):
    headers = FORM | {"Origin": origin.format(cranes.port)}
    assert cranes.request("GET", "download/case", headers=headers).status == 403
    reply = cranes.request("POST", "example", "name=pumps", headers)
    assert (reply.status, "another web site" in reply.text) == (403, True)
    assert "From cranes.toml" in cranes.get().text


@pytest.mark.parametrize("name", ["127.0.0.1", "localhost"])
def test_its_own_host_and_origin_are_taken(visitor, name):
    own = {"Host": f"{name}:{visitor.port}", "Origin": f"http://{name}:{visitor.port}"}
    assert visitor.request("POST", "example", "name=pumps", FORM | own).status == 303
    assert "Two pump stations From pumps.toml" in visitor.get().text


def test_no_page_may_be_framed_kept_or_load_anything_from_elsewhere(cranes):
    for path in ("", "static/page.js", "download/case-text", "nothing", "/"):
        headers = cranes.get(path).headers
        assert re.match(
            "default-src 'none'; script-src 'self';.*frame-ancestors 'none'",
            headers["Content-Security-Policy"],
        )
        assert (headers["Referrer-Policy"], headers["Cache-Control"]) == ("same-origin", "no-store")
    assert cranes.get("static/../guard.py").status == cranes.get("download/guard.py").status == 404


def test_a_large_upload_is_refused_by_its_stated_size(cranes):
    headers = {"Content-Type": "multipart/form-data; boundary=b", "Content-Length": uploads.MOST_BYTES + 1}
    reply = cranes.request("POST", "upload", b"--b", headers)
    assert (reply.status, "limit of 50 MB" in reply.text, "From cranes.toml" in reply.text) == (
        413,
        True,
        True,
    )


def test_a_large_upload_that_states_no_size_is_refused_too(serve, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_BYTES", 1000)
    monkeypatch.setattr(server, "application", routes.application)  # a new one, with that limit
    pieces = [
        b'--b\r\nContent-Disposition: form-data; name="files"; filename="a.toml"\r\n\r\n',
        b"#" * 2000,
        b"\r\n--b--",
    ]
    reply = serve().request(
        "POST", "upload", iter(pieces), {"Content-Type": "multipart/form-data; boundary=b"}
    )
    assert reply.status == 413


def archive(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(content := io.BytesIO(), "w", method) as packed:
        for name, data in members.items():
            packed.writestr(name, data)
    return content.getvalue()


def understated(data):
    """Its directory gives the size and the checksum of the first ten bytes of its one member, which are zeros."""
    changed, at = bytearray(data), data.rindex(b"PK\x01\x02")
    struct.pack_into("<I", changed, at + 16, zlib.crc32(bytes(10)))
    struct.pack_into("<I", changed, at + 24, 10)
    assert zipfile.ZipFile(io.BytesIO(changed)).read("a") == bytes(10)
    return bytes(changed)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: archive({"a": bytes(9_000_000)}), "unpacks to more than the limit of 2 MB"),
        (
            lambda: archive({str(n): bytes(100_000) for n in range(30)}),
            "unpacks to more than the limit of 2 MB",
        ),
        (lambda: understated(archive({"a": bytes(9_000_000)})), "unpacks to more than the limit of 2 MB"),
        (lambda: b"text" + archive({"a": bytes(9_000_000)}), "is not a case"),
        (lambda: archive({"a": bytes(100)}, zipfile.ZIP_BZIP2), "is not packed as a workbook is"),
        (lambda: archive(dict.fromkeys(map(str, range(5001)), b"")), "more than 5,000 files"),
        (lambda: archive({"a": b"sheet" * 99}, zipfile.ZIP_STORED).replace(b"sheet", b"sheep"), "is damaged"),
        (lambda: fleet.doubtful_workbook()[:2000], "is damaged"),
        (lambda: archive({"a": b""}), "is not a case"),
        (lambda: b"", "is not a case"),
    ],
)
def test_a_zip_bomb_or_a_broken_workbook_is_refused_and_the_case_stays(cranes, monkeypatch, make, words):
    monkeypatch.setattr(uploads, "MOST_UNPACKED_BYTES", 2_000_000)
    text = cranes.upload({"book.xlsx": make()}).text
    assert words in text
    assert "From cranes.toml, parts.csv" in text


def test_too_many_files_and_two_cases_are_refused(visitor):
    assert "the limit is 5" in visitor.upload({f"{n}.csv": b"" for n in range(6)}).text
    assert "are both cases" in visitor.upload({"a.toml": fleet.CASE, "b.toml": fleet.CASE}).text
    assert "No file was chosen" in visitor.upload({}).text


@pytest.mark.parametrize("table", ["parts_list", "sites_list"])
@pytest.mark.parametrize("path", ["{}/private.csv", "private.csv", "../{.name}/private.csv", "~/private.csv"])
def test_a_path_that_an_upload_names_is_never_read(visitor, tmp_path, monkeypatch, table, path):
    (tmp_path / "private.csv").write_text("Site,Systems,Confidential\nConfidential,1,1\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    case = fleet.CASE.replace(
        b'parts_list = { file = "parts.csv" }', f"{table}.file = '{path.format(tmp_path)}'".encode()
    )
    text = visitor.upload({f"{tmp_path}/case.toml": case}).text
    assert "did not come with the case" in text
    assert "Confidential" not in text


def test_nor_is_one_that_a_change_names_even_for_a_case_from_the_disk(serve, tmp_path):
    for name, data in {
        "cranes.toml": fleet.CASE,
        "parts.csv": fleet.parts(),
        "private.csv": fleet.parts(),
    }.items():
        (tmp_path / name).write_bytes(data)
    visitor = serve(case=str(tmp_path / "cranes.toml"))
    assert "From cranes.toml, parts.csv" in visitor.get().text
    for key, value in (("parts_list.file", "private.csv"), ("parts_list", '{ file = "private.csv" }')):
        text = visitor.change(**{"other-key": key, "other-value": value}).text
        assert "did not come with the case" in text


def test_an_example_is_a_name_and_no_path(visitor):
    reply = visitor.post("example", {"name": "../cases/pumps"})
    assert (reply.status, "there is no example" in reply.text) == (400, True)


def test_a_form_from_before_another_change_is_refused(cranes):
    cranes.change({"target.availability": "96%"})
    reply = cranes.change({"target.availability": "95%", "fleet.systems": "4"}, revision="1")
    assert (reply.status, reply.entry("target.availability"), reply.entry("fleet.systems")) == (
        409,
        "96%",
        "3",
    )
