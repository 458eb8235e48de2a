import errno
import os
from pathlib import Path

import pytest
from forgery import file, forge
from helpers import make_file
from matplotlib.figure import Figure
from stand_ins import failing

import dnacodec


@pytest.mark.parametrize(
    ("plot", "cause"), [("data/p.png", "Not a directory"), ("p" * 300 + ".png", "too long")]
)
def test_a_plot_that_cannot_be_written_is_refused_before_the_work(plot, cause):
    make_file()
    with pytest.raises(dnacodec.FileError, match=cause):
        dnacodec.unpack("never read", "out", plot=plot)
    assert os.listdir() == ["data"]


def test_a_read_only_folder_is_refused_before_the_work(monkeypatch):
    monkeypatch.setattr(dnacodec.runtime.output, "open", failing(errno.EROFS), raising=False)
    with pytest.raises(dnacodec.FileError, match=r"new/p\.png: Read-only"):
        dnacodec.unpack("never read", "out", plot="new/p.png")


@pytest.mark.parametrize("savefig", [failing(errno.ENOSPC), lambda *_, **__: 1 / 0])
def test_a_plot_that_fails_later_leaves_the_restore(cli, monkeypatch, savefig):
    monkeypatch.setattr(Figure, "savefig", savefig)
    status, _, error = cli(f"unpack {forge(file(b'a'))} -o out --plot p.png")
    assert status == 0 and "warning: the plot was not drawn" in error
    assert Path("out/a").exists() and sorted(os.listdir()) == ["evil.dnac", "out"]
