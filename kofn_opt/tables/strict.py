"""A workbook in Strict Open XML, which openpyxl does not know, under the usual names for its elements."""

import io
import zipfile
from xml.etree import ElementTree

_STRICT = "http://purl.oclc.org/ooxml/"
_USUAL = {
    f"{_STRICT}spreadsheetml/": "http://schemas.openxmlformats.org/spreadsheetml/2006/",
    f"{_STRICT}officeDocument/": "http://schemas.openxmlformats.org/officeDocument/2006/",
}


def transitional(data: bytes) -> bytes:
    """Any other workbook is returned as it is."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        links = (ElementTree.fromstring(archive.read(name)) for name in names if name.endswith(".rels"))
        if not any(link.get("Type", "").startswith(_STRICT) for root in links for link in root):
            return data
        with zipfile.ZipFile(converted := io.BytesIO(), "w") as copy:
            for name in names:
                if name.endswith((".xml", ".rels")):
                    copy.writestr(name, _renamed(archive.read(name)))
    return converted.getvalue()


def _renamed(xml: bytes) -> bytes:
    root = ElementTree.fromstring(xml)
    for element in root.iter():
        element.tag = _usual(element.tag)
        element.attrib = {_usual(key): _usual(value) for key, value in element.items()}
    return bytes(ElementTree.tostring(root))


def _usual(name: str) -> str:
    if _STRICT in name:
        for strict, usual in _USUAL.items():
            name = name.replace(strict, usual)
    return name
