import os
import subprocess

import numba
import pytest
from helpers import COMMAND, FIXTURES, make_file


@pytest.mark.parametrize(
    "command",
    [
        "pack data -o new/order.csv",
        "pack data -o -",
        "degrade pool -o b.fasta --break-rate 0.01",
        "convert pool -o b.fasta",
        "unpack pool -o out --partial --plot p.png",
        "verify pool",
        "simulate --profile tube",
        "demo",
    ],
)
def test_no_kernel_runs_as_plain_python(cli, monkeypatch, command):
    make_file(), make_file((FIXTURES / "v1/tube.dnac").read_bytes(), "pool")
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    status, out, error = cli(command)
    assert (status, out, error.count("\n")) == (2, "", 1) and "NUMBA_DISABLE_JIT" in error
    assert sorted(os.listdir()) == ["data", "pool"]


@pytest.mark.slow
@pytest.mark.parametrize("source", ["environment", "file"])
def test_however_numba_got_the_setting(monkeypatch, source):
    if source == "file":
        make_file(b"disable_jit: 1\n", ".numba_config.yaml")
    else:
        monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    done = subprocess.run([*COMMAND, "pack", make_file(), "-o", "order.csv"], capture_output=True)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)
    assert not os.path.exists("order.csv")
