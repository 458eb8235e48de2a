import sys
from collections import Counter
from itertools import pairwise

from helpers import make_file, read_fasta, restores

import dnacodec


def test_a_pool_too_large_for_memory_is_shuffled_on_a_disk(monkeypatch):
    dnacodec.pack(make_file(30_000), "a.dnac", profile="oligo")
    dnacodec.degrade("a.dnac", "b.fasta", scenario="illumina", seed=1)
    monkeypatch.setattr(sys.modules["dnacodec.commands.degrade"], "_IN_MEMORY", 1000)
    dnacodec.degrade("a.dnac", "c.fasta", scenario="illumina", seed=1)
    one, other = ([read for _, read in read_fasta(name)] for name in ("b.fasta", "c.fasta"))
    assert Counter(one) == Counter(other) and one != other
    assert sum(a == b for a, b in pairwise(other)) < len(other) / 50
    assert restores("c.fasta").complete
