import io
import random
import sys
from itertools import zip_longest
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


def tube_of(count, profile, ids=(), size=600, **damage):
    """So many archives of the files 0, 1, …, in one mixed FASTA. Return their reports."""
    packed = [
        dnacodec.pack(
            make_file(size, str(n), n), f"{n}.dnac", profile=profile, archive=name
        ).archive
        for n, name in zip_longest(range(count), ids)
    ]
    dnacodec.degrade([f"{n}.dnac" for n in range(count)], "tube.fasta", mix=True, seed=1, **damage)
    return packed


@pytest.mark.slow
def test_many_archives_each_get_a_folder(cli):
    packed = tube_of(40, "oligo", copies=2, loss=0.1)
    status, out, _ = cli("unpack tube.fasta -o out --archive all")
    assert status == 0 and out.startswith("Restored 40 archives")
    for number, archive in enumerate(packed):
        assert Path("out", archive.id, str(number)).read_bytes() == Path(str(number)).read_bytes()
    assert set(dnacodec.info("tube.fasta").archives) == set(packed)
    with pytest.raises(dnacodec.FormatError, match=r"40 archives.* and 20 more"):
        dnacodec.verify("tube.fasta")


@pytest.mark.slow
def test_one_lost_archive_stops_no_other():
    whole, torn = tube_of(2, "oligo", size=5000)
    dnacodec.degrade("1.dnac", "few.txt", loss=0.5, seed=1)
    dnacodec.convert("0.dnac", "all.txt")
    with pytest.raises(dnacodec.DamageError, match=f"1 of 2 archives are whole, but not {torn.id}"):
        dnacodec.unpack(["few.txt", "all.txt"], "out", archive="all")
    assert [path.name for path in Path("out").iterdir()] == [whole.id]


@pytest.mark.slow
@pytest.mark.parametrize("second", [2_200_000, 2_300_000], ids=["same size", "another size"])
def test_streams_that_begin_alike_are_named_as_the_cause(
    second, monkeypatch, no_forecast, no_clustering
):
    def pack(content, output, **options):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        return dnacodec.pack("-", output, force=True, **options).archive.id

    one = random.Random(1).randbytes(2_200_000)
    other = one[:1_200_000] + random.Random(2).randbytes(second - 1_200_000)
    assert pack(one, "1.dnac") == pack(other, "2.dnac")
    dnacodec.degrade(["1.dnac", "2.dnac"], "tube.dnac", mix=True, seed=1)
    with pytest.raises(dnacodec.DnacodecError, match=r"same ID.*--archive ID"):
        dnacodec.unpack("tube.dnac", "out")
    pack(other, "2.dnac", archive="00000002")
    dnacodec.degrade(["1.dnac", "2.dnac"], "tube.dnac", mix=True, seed=1, force=True)
    dnacodec.unpack("tube.dnac", "out", archive="00000002")
    assert Path("out/stdin").read_bytes() == other


@pytest.mark.parametrize(
    "codes",
    [
        ({"profile": "oligo"}, {"profile": "decay"}),
        [
            {"profile": "oligo", "primers": f"{p.forward},{p.reverse}"}
            for p in dnacodec.primers(2).pairs
        ],
    ],
    ids=["two codes", "two pairs of primers"],
)
def test_two_archives_with_one_id_are_both_tried(codes):
    for number, code in enumerate(codes):
        data = make_file(2000 + 500 * number, str(number), number)
        dnacodec.pack(data, f"{number}.txt", archive="00000001", **code)
    dnacodec.unpack(["0.txt", "1.txt"], "out", archive="all")
    assert sorted(path.name for path in Path("out").iterdir()) == ["00000001", "00000001-2"]
    assert all(
        path.read_bytes() == Path(path.name).read_bytes() for path in Path("out").glob("*/*")
    )
