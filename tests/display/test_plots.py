import math
import sys
import warnings
from pathlib import Path
from xml.etree import ElementTree

import pytest

from adjoin.display import plots
from adjoin.display.plots import check_plot_path, plot_surprisal
from adjoin.errors import AdjoinError, AdjoinWarning, InputError


def texts(path):
    return [text.text for text in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def test_each_token_is_shown_as_typed_with_its_bits(tmp_path):
    sentence = [("$\\oops$", 2.25), ("<b>", -0.0), ("no", math.inf), ("</s>", math.nan)]
    plot_surprisal([sentence], tmp_path / "plot.svg")
    shown = texts(tmp_path / "plot.svg")
    assert {"$\\oops$", "<b>", "</s>", "2.2", "0.0", "∞", "surprisal (bits)"} <= set(shown)


@pytest.mark.parametrize(("suffix", "magic"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
def test_the_suffix_gives_the_format(tmp_path, suffix, magic):
    plot_surprisal([[("a", 1.0)]], tmp_path / f"plot.{suffix}")
    assert (tmp_path / f"plot.{suffix}").read_bytes().startswith(magic)


def test_sentences_past_the_limit_are_left_out_with_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "MAX_SENTENCES", 1)
    with pytest.warns(AdjoinWarning, match="first 2 tokens"):
        plot_surprisal([[("in", 1.0), ("too", 1.0)], [("out", 1.0)]], tmp_path / "plot.svg")
    assert "out" not in texts(tmp_path / "plot.svg")


def test_what_cannot_be_plotted_is_refused_beforehand(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="must end in"):
        check_plot_path("plot.doc")
    with pytest.raises(InputError, match="folder"):
        check_plot_path(tmp_path / "missing" / "plot.png")
    with pytest.raises(InputError, match="no sentence"):
        plot_surprisal([], tmp_path / "plot.png")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(
        AdjoinError, match=f"{Path(sys.executable).name}.? -m pip install matplotlib"
    ):
        check_plot_path(tmp_path / "plot.png")


@pytest.mark.parametrize(("suffix", "count"), [("png", 1), ("pdf", 1), ("svg", 0)])
def test_characters_that_no_font_has_give_one_warning_at_most(tmp_path, suffix, count):
    tokens = ["我们", "हिन्दी", "\U000e1000\U000e1001"]  # the last are not yet assigned
    with warnings.catch_warnings(record=True, action="always") as caught:
        plot_surprisal([[(token, 1.0) for token in tokens]], tmp_path / f"plot.{suffix}")
    assert [notice.category for notice in caught] == [AdjoinWarning] * count


def test_a_character_that_the_usual_font_lacks_comes_from_another(tmp_path):
    # Of the fonts that come with Matplotlib, STIX has this one and DejaVu Sans does not.
    with warnings.catch_warnings(action="error"):
        plot_surprisal([[("\N{MATHEMATICAL BOLD FRAKTUR CAPITAL A}", 1.0)]], tmp_path / "plot.png")
    assert len(plots._fonts_for("a\N{MATHEMATICAL BOLD FRAKTUR CAPITAL A}")[0]) == 2
