from pathlib import Path

import pytest
from helpers import (
    fragments,
    make_file,
    write_fasta,
)

import dnacodec


def test_two_archives_are_named_and_either_can_be_had():
    records = fragments(mix=True, name="one") + fragments(20_000, 2, "two", mix=True)
    found = dnacodec.info(write_fasta("both.fasta", records)).archives
    with pytest.raises(dnacodec.FormatError, match=r"2 archives.*--archive") as error:
        dnacodec.unpack("both.fasta", "out")
    assert not Path("out").exists()
    for archive in found:
        assert archive.id in str(error.value)
        dnacodec.unpack("both.fasta", "out", archive=archive.id)
    assert all(Path("out", name).read_bytes() == Path(name).read_bytes() for name in ("one", "two"))


def test_two_containers_end_to_end():
    ids = [
        dnacodec.pack(make_file(name=name), f"{name}.dnac").archive.id for name in ("one", "two")
    ]
    Path("both").write_bytes(Path("one.dnac").read_bytes() + Path("two.dnac").read_bytes())
    dnacodec.convert("two.dnac", "two.fasta")
    dnacodec.degrade(["one.dnac", "two.fasta"], "tube.dnac", mix=True, seed=1)
    for source in ("both", "tube.dnac"):
        assert len(dnacodec.info(source).archives) == 2
        with pytest.raises(dnacodec.FormatError, match="2 archives"):
            dnacodec.unpack(source, "out")
    dnacodec.unpack("both", "out", archive=ids[1])
    assert [path.name for path in Path("out").iterdir()] == ["two"]
