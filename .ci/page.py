"""Uses the page of an installed kofn-opt: python page.py CASE. It solves the case and fetches its files."""

import io
import re
import subprocess
import sys
import time
import urllib.parse
import urllib.request

import openpyxl

opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

with subprocess.Popen(["kofn-opt", "serve", sys.argv[1]], stdout=subprocess.PIPE, text=True) as process:
    try:
        address = process.stdout.readline().strip()

        def fetch(path, **form):
            url = urllib.parse.urljoin(address, path)
            return opener.open(url, urllib.parse.urlencode(form).encode() or None, timeout=60).read()

        def page_when_idle():
            deadline = time.monotonic() + 600
            while fetch("progress").strip() != b"{}":
                assert time.monotonic() < deadline, "the page's work does not end"
                time.sleep(0.2)
            return fetch("").decode()

        page = page_when_idle()
        assets = re.findall(r'(?:href|src)="([^"]*/static/[^"]*)"', page)
        assert len(assets) > 2
        assert all(map(fetch, assets))
        fetch("change", revision=re.search(r'name="revision" value="(\d+)"', page)[1], then="solve")
        page = page_when_idle()
        assert "Download the buy list" in page, page
        for name in ("buy-list", "case", "starter"):
            assert openpyxl.load_workbook(io.BytesIO(fetch(f"download/{name}"))).active.max_row > 1
    finally:
        process.terminate()
