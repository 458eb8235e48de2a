from pathlib import Path

from helpers import PRIMERS, make_file, restores

import dnacodec
from dnacodec.decoder import intact, run

THREE_BLOCKS = 2_700_000


def test_it_reports_what_the_stages_do(monkeypatch):
    dnacodec.pack(make_file(THREE_BLOCKS), "a.dnac", primers=PRIMERS, format_version=1)
    results = []

    def noted(*arguments):
        results.append(intact.restore_intact(*arguments))
        return results[-1]

    monkeypatch.setattr(run, "restore_intact", noted)
    quick = dnacodec.unpack("a.dnac", "quick")
    monkeypatch.setattr(run, "restore_intact", lambda *_: None)
    assert quick == dnacodec.unpack("a.dnac", "slow") and any(results)
    assert Path("quick/data").read_bytes() == Path("data").read_bytes()


def test_whole_strands_with_wrong_bases_are_left_to_the_stages():
    dnacodec.pack(make_file(THREE_BLOCKS), "a.dnac")
    dnacodec.degrade("a.dnac", "b.dnac", substitution=0.0001, seed=1)
    assert all(block.margin < 1 for block in restores("b.dnac").blocks)
