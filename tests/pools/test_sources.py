import pytest

import dnacodec
from dnacodec.pools import sources


def test_a_pool_beyond_the_limit_is_refused_before_it_is_read(several_blocks, monkeypatch):
    dnacodec.convert(several_blocks / "a.dnac", "a.fasta")
    monkeypatch.setattr(sources, "MAX_SYMBOLS", 10_000_000)
    monkeypatch.setattr(sources, "_FORESIGHT", 1)
    read = []
    with pytest.raises(dnacodec.FormatError, match="beyond the limit"):
        dnacodec.verify("a.fasta", progress=lambda stage, done, total: read.append(done / total))
    assert max(read) < 0.2
