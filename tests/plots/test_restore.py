from pathlib import Path

import pytest
from helpers import (
    make_file,
)

import dnacodec


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "status"), [(0.003, 0), (0.02, 1), (0.5, 1)])
def test_a_plot_is_drawn_either_way(cli, rate, status):
    dnacodec.pack(make_file(), "a.dnac")
    dnacodec.degrade("a.dnac", "b.fasta", break_rate=rate, mix=True, seed=1)
    assert cli("unpack b.fasta -o out --plot p.png")[0] == status
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
