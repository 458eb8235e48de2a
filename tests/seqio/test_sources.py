import gzip
import io
import sys
from types import SimpleNamespace

import pytest
from helpers import FIXTURES, make_file

from dnacodec.seqio.file_sources import FileSources
from dnacodec.seqio.stream import BLOCK

FASTQ = (FIXTURES / "forms/clean.fastq").read_bytes()


@pytest.mark.parametrize("wrap", [bytes, lambda data: gzip.compress(data, 0)], ids=["text", "gzip"])
def test_reading_stops_when_the_consumer_does(wrap, monkeypatch):
    pipe = io.BytesIO(wrap(FASTQ * (16 * BLOCK // len(FASTQ))))
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=pipe))
    sources = FileSources("-")
    items = sources.items()
    first = next(items)
    items.close()
    assert pipe.tell() <= 3 * BLOCK
    assert sources.fragments == first.fragments and not sources.warnings


def test_two_files_are_not_a_single_pool():
    assert FileSources(make_file(FASTQ)).is_single
    assert not FileSources(["data", make_file(FASTQ, "more")]).is_single
