"""Ids in scripts that matplotlib's own font lacks, with a font made here as the only one installed."""

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

STORE = "倉"


def font_with(char, path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 700))
    pen.lineTo((800, 0))
    pen.closePath()
    glyphs = {".notdef": TTGlyphPen(None).glyph(), "triangle": pen.glyph()}
    builder = FontBuilder(1000)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({ord(char): "triangle"})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (900, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Triangles", "styleName": "Regular", "psName": "Triangles"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


@pytest.fixture
def plot(run, tmp_path, monkeypatch):
    """plot(id) -> the run and its SVG."""
    (tmp_path / "broken.ttf").write_text("not a font")
    installed = [str(tmp_path / "broken.ttf"), font_with(STORE, tmp_path / "triangles.ttf")]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: installed)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))

    def plot(name):
        history = "sku,level\n" + "".join(f"{name},{level}\n" for level in range(90, 60, -1))
        result = run("forecast", "--horizon", 3, "--plot", tmp_path / "fan.svg", stdin=history)
        assert result.code == 0
        return result, (tmp_path / "fan.svg").read_text(encoding="utf-8")

    return plot


@pytest.mark.filterwarnings("error:Glyph")
def test_an_installed_font_draws_what_the_usual_one_lacks(plot):
    result, picture = plot(f"Köln-{STORE}")
    assert result.err == ""
    assert 'id="Triangles-' in picture


@pytest.mark.filterwarnings("error:Glyph")
def test_a_script_with_no_font_is_named_and_spelled(plot):
    result, picture = plot(f"{STORE}ก")
    assert result.err.startswith(f'warning: "{STORE}ก": no installed font has Thai characters')
    assert f"{STORE}\\u0e01" in picture
