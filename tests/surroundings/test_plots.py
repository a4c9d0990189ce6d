import io
import os
import subprocess
import sys

import matplotlib
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import kofn_opt as ko
from kofn_opt.report.plots import figures
from tests.support import CASES, small

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
NAME = "声呐"


def test_a_file_is_the_same_whatever_the_users_settings(result, tmp_path, caplog):
    result.save(tmp_path / "plain.png")
    own = {"text.usetex": True, "savefig.bbox": "tight", "text.color": "w", "font.family": "No Such Font"}
    with matplotlib.rc_context(own):
        before = matplotlib.rcParams.copy()
        result.save(tmp_path / "styled.png")
        assert matplotlib.rcParams == before
    assert (tmp_path / "styled.png").read_bytes() == (tmp_path / "plain.png").read_bytes()
    assert not caplog.messages


def test_a_plot_on_the_users_axes_needs_no_tex(result):
    with matplotlib.rc_context({"text.usetex": True}):
        ax = ko.plots.cost_breakdown(result, *figures.panels(3))
        ax.figure.savefig(picture := io.BytesIO(), format="png")
    assert picture.getvalue().startswith(b"\x89PNG")


@pytest.mark.parametrize(("backend", "chosen"), [("not-installed", "None"), ("svg", "svg")])
def test_the_backend_of_another_environment_is_not_needed(backend, chosen):
    code = """
import os
from kofn_opt.report.plots.drawing import for_file
with for_file():
    import matplotlib
print(os.environ["MPLBACKEND"], matplotlib.get_backend(auto_select=False))
"""
    # The font list stays where Matplotlib has it, or it would be built anew.
    environment = os.environ | {"MPLBACKEND": backend, "MPLCONFIGDIR": matplotlib.get_cachedir()}
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True, timeout=120
    )
    assert (done.stdout.split(), done.stderr) == ([backend, chosen], "")


@pytest.fixture
def system_fonts(monkeypatch):
    """The fonts that are installed: none, apart from Matplotlib's own."""
    own = [font for font in font_manager.fontManager.ttflist if matplotlib.get_data_path() in font.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: installed)
    installed = []
    return installed


def font_of_wedges(path, letters):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((500, 800))
    pen.lineTo((1000, 0))
    pen.closePath()
    glyphs = dict.fromkeys((".notdef", "wedge"), pen.glyph())
    font = FontBuilder(1000)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap({ord(letter): "wedge" for letter in letters})
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Wedges", "styleName": "Regular", "psName": "Wedges"})
    font.setupOS2()
    font.setupPost()
    font.save(path)
    return str(path)


def test_letters_that_no_font_has_get_one_plain_warning(cli, system_fonts):
    case = (CASES / "sonar.toml", "--solver", "metric", "--set", f"currency={NAME}", "--quiet")
    _, errors = cli("evaluate", *case, "-o", "a.png", "-o", "b.pdf", "-o", "c.svg")
    assert errors.count("\n") == 1
    assert errors.startswith(f"Warning: No installed font has the letters {NAME},")


def test_a_font_that_has_the_letters_is_used_though_it_is_new(system_fonts, tmp_path, caplog):
    system_fonts.append(font_of_wedges(tmp_path / "wedges.ttf", NAME))
    result = ko.evaluate(small(currency=NAME), solver="metric")
    result.save(tmp_path / "a.pdf")
    assert b"Wedges" in (tmp_path / "a.pdf").read_bytes()
    assert not caplog.messages
    assert "Wedges" in ko.plots.cost_breakdown(result, *figures.panels(3)).xaxis.label.get_fontfamily()
