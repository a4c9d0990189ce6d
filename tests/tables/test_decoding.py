import pytest

from kofn_opt.errors import InputError
from kofn_opt.tables.decoding import decode
from tests.case.samples import edited, refusal

TEXT = 'systems = 4\nname = "Pompe à eau, 5 €"\n'


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_read_without_a_note(encoding, newline):
    assert decode(TEXT.replace("\n", newline).encode(encoding), "a") == (TEXT, ())


def test_a_code_page_is_read_with_a_note_that_shows_the_guess(monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    text, (note,) = decode(TEXT.encode("cp1252"), "a")
    assert text == TEXT
    assert all(piece in note for piece in ("Windows-1252", "Pompe à eau", "line 2"))


def test_on_windows_the_machines_code_page_is_the_guess(monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp1251")
    text, (note,) = decode("Насос".encode("cp1251"), "a")
    assert text == "Насос"
    assert "Windows-1251" in note


def test_one_stray_byte_does_not_spoil_the_rest():
    text, notes = decode(TEXT.encode() + b"# caf\xe9", "a")
    assert (text, len(notes)) == (TEXT + "# café", 1)


def test_a_guess_is_mentioned_with_the_mistakes_it_may_have_caused(tmp_path):
    assert "is not UTF-8" in refusal(tmp_path, edited("Sonar", "ソナー").encode("cp932"))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"PK\x03\x04", "a workbook"),
        (b"\0\0\0\0\1\2", "not a text file"),
        (TEXT.encode("utf-16")[:-1], "damaged"),
    ],
)
def test_what_is_not_text_is_named(data, message):
    with pytest.raises(InputError, match=message):
        decode(data, "a")
