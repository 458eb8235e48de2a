import bz2
import gzip
import lzma
import subprocess
import sys
from pathlib import Path

import pytest
import zstandard
from helpers import FIXTURES, make_file, read

import dnacodec


def test_streams_of_any_kind_may_follow_each_other():
    parts = (
        lzma.compress(b"AC\n"),
        bytes(4),
        bz2.compress(b"GT\n" * 500_000),
        gzip.compress(b"TT\n" * 500_000),
    )
    assert read(make_file(b"".join(parts))) == (["AC"] + ["GT"] * 500_000 + ["TT"] * 500_000, [])


@pytest.mark.parametrize(
    "compress",
    [gzip.compress, lzma.compress, zstandard.compress, lambda data: bz2.compress(data, 1)],
)
def test_a_cut_off_compressed_file_gives_its_whole_records(compress):
    dnacodec.pack(make_file(100_000), "a.fasta")
    packed = compress(Path("a.fasta").read_bytes())
    found, warnings = read(make_file(packed[: len(packed) * 3 // 4]))
    assert len(found) > 250 and found == read("a.fasta")[0][: len(found)]
    assert "cut off" in warnings[0]


@pytest.mark.parametrize(("module", "compress"), [("lzma", lzma.compress), ("bz2", bz2.compress)])
def test_a_python_that_was_built_without_a_decompressor(module, compress):
    pool = (FIXTURES / "v1/tube.dnac").read_bytes()
    make_file(gzip.compress(pool), "readable"), make_file(compress(pool), "unreadable")
    script = f"""
import sys
sys.modules.pop("{module}", None)
sys.modules["_{module}"] = None
from dnacodec.cli import main
assert main(["info", "readable", "--quiet"]) == 0
sys.exit(main(["info", "unreadable"]))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "unreadable is compressed" in done.stderr and f"no {module} module" in done.stderr
