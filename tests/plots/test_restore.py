import csv
import re

import pytest
from helpers import make_file, write_fasta
from matplotlib.figure import Figure
from matplotlib.image import imread

import dnacodec

pytestmark = pytest.mark.slow


@pytest.fixture
def drawn(monkeypatch):
    """The figures that are saved."""
    figures, savefig = [], Figure.savefig
    monkeypatch.setattr(
        Figure, "savefig", lambda f, *a, **k: (figures.append(f), savefig(f, *a, **k))
    )
    return figures


def panel(figure, title):
    (axes,) = (each for each in figure.axes if each.get_title().startswith(title))
    return axes


@pytest.mark.parametrize(
    ("rate", "title"),
    [
        (0.003, "Restored, with a margin of"),
        (0.02, "Not restored ("),
        (0.5, "Not restored: no header"),
    ],
)
def test_a_plot_shows_what_happened_either_way(cli, drawn, rate, title):
    dnacodec.pack(make_file(), "a.dnac")
    fragments = dnacodec.degrade("a.dnac", "b.fasta", break_rate=rate, mix=True, seed=1).fragments
    assert cli("unpack b.fasta -o out --plot p.png")[0] == (rate > 0.003)
    (figure,) = drawn
    lengths = panel(figure, "Fragment lengths")
    assert figure.get_suptitle().startswith(title) and lengths.get_xlabel() == "bases"
    assert sum(bar.get_height() for bar in lengths.patches) == fragments
    margins = [bar.get_height() for bar in panel(figure, "Error correction left").patches]
    assert [margin > 0 for margin in margins] == {0.003: [True], 0.02: [False], 0.5: []}[rate]
    words = " ".join(each.get_text() for each in figure.findobj(lambda o: hasattr(o, "get_text")))
    assert not re.search("canvas|level|symbol|parity", words) and imread("p.png").std() > 0.05


@pytest.mark.parametrize("known_by", [{"record": "tube.json"}, {"reference": "order.csv"}])
def test_one_sets_dropout_is_drawn_at_its_rows_of_the_sheet(drawn, known_by):
    dnacodec.primers(3, "primers.csv")
    options = {"profile": "oligo", "primer_set": "primers.csv", "record": "tube.json"}
    dnacodec.pack([make_file(3000, "a"), make_file(9000, "b", 1)], "order.csv", **options)
    with open("order.csv", newline="") as file:
        _, *rows = csv.reader(file)
    kept = [row[1] for at, row in enumerate(rows) if row[2] == "a" and not 600 <= at < 680]
    dnacodec.verify(
        write_fasta("run.fasta", [("r", each) for each in kept] * 2), plot="p.png", **known_by
    )
    bars = panel(drawn[0], "Dropout along the sheet").patches
    worst = max(bars, key=lambda bar: bar.get_height())
    assert worst.get_x() < 680 and worst.get_x() + worst.get_width() > 600
