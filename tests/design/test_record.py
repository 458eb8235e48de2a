import hashlib
import json
import os
import shutil
from contextlib import chdir
from copy import deepcopy
from pathlib import Path

import pytest
from helpers import FIXTURES, PRIMERS, make_file, read_fasta, write_fasta
from hypothesis import given
from hypothesis import strategies as st

import dnacodec
from dnacodec.design import record_files

MARKER = "CATGACTAGCGT"
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=4,
)


def headless(**options):
    dnacodec.pack(make_file(3000), "a.fasta", profile="oligo", record="a.json", **options)
    return write_fasta("b.fasta", [r for r in read_fasta("a.fasta") if MARKER not in r[1]])


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("damage", [{"loss": 0.02}, {"scenario": "illumina", "copies": 6}])
def test_a_record_stands_in_for_the_header_strands(cli, version, damage):
    dnacodec.degrade(headless(primers=PRIMERS, format_version=version), "c.fasta", seed=1, **damage)
    status, _, error = cli("unpack c.fasta -o out")
    assert status == 1 and "--record" in error
    assert (
        cli("unpack c.fasta -o out --record a.json")[0]
        == cli("verify c.fasta --record a.json")[0]
        == 0
    )
    assert Path("out/data").read_bytes() == Path("data").read_bytes()


def test_it_lists_the_files_and_the_rules():
    Path("folder").mkdir(), make_file(b"hello", os.fsdecode(b"folder/caf\xe9"))
    options = {"profile": "oligo", "primers": PRIMERS, "avoid": "GAATTC", "record": "a.json"}
    report = dnacodec.pack("folder", "a.dnac", **options)
    (data_set,) = record_files.load("a.json").sets
    assert (data_set.name, data_set.header.name) == ("folder", report.archive.id)
    assert (data_set.primers, data_set.rules.avoid) == (PRIMERS, ("GAATTC",))
    assert data_set.files == ((b"folder/caf\xe9", 5, hashlib.sha256(b"hello").digest()),)


def test_it_names_the_files_that_are_lost():
    dnacodec.degrade(headless(), "c.fasta", loss=0.5, mix=True, seed=1)
    with pytest.raises(dnacodec.DamageError) as error:
        dnacodec.unpack("c.fasta", "out", record="a.json")
    assert error.value.report.lost_files == ("data",)


def test_it_does_so_beside_another_archive():
    dnacodec.pack(make_file(2000, "other"), "other.txt", profile="oligo")
    dnacodec.convert(headless(), "own.txt")
    assert dnacodec.unpack(["other.txt", "own.txt"], "out", record="a.json").output_bytes == 3000


def test_the_record_of_another_archive_is_named_as_the_cause():
    headless(), dnacodec.pack(make_file(2000), "other.txt", profile="oligo")
    with pytest.raises(dnacodec.UsageError, match=r"no read of the record's archive.* only"):
        dnacodec.unpack("other.txt", "out", record="a.json")


@pytest.mark.parametrize("taken", ["a.json", "a.fasta"])
def test_neither_output_appears_without_the_other(taken):
    make_file(b"", taken)
    with pytest.raises(dnacodec.UsageError, match="exists"):
        headless()
    assert {path.name for path in Path().iterdir()} == {"data", taken}


def test_the_frozen_sample_opens_its_strands():
    dnacodec.unpack(FIXTURES / "record/headless.txt", "out", record=FIXTURES / "record/one.json")
    (file,) = dnacodec.list(FIXTURES / "record/one.json").sets[0].files
    assert hashlib.sha256(Path("out", file.path).read_bytes()).hexdigest() == file.sha256


@given(st.data(), JSON)
def test_fuzzed_records(data, value):
    content = json.loads((FIXTURES / "record/one.json").read_text())
    own = content["sets"][0]
    part = data.draw(st.sampled_from([content, own, own["rules"], own["files"][0]]))
    part[data.draw(st.sampled_from(list(part)))] = value
    Path("a.json").write_text(json.dumps(content))
    try:
        assert record_files.load("a.json").sets[0].header.size
    except dnacodec.FormatError as error:
        assert str(error).startswith("a.json is") and "\n" not in str(error)


def places_in(value):
    """Yield each container in some JSON, with each of its keys."""
    keys = list(value) if isinstance(value, dict) else range(len(value))
    for key in keys:
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places_in(value[key])


@pytest.mark.slow
@given(st.data())
def test_fuzzed_records_of_a_library_are_refused_or_give_the_right_files(data):
    content = json.loads((FIXTURES / "record/library.json").read_text())
    pairs, places = deepcopy(content["pairs"]), list(places_in(content))
    container, key = data.draw(st.sampled_from(places))
    others = [deepcopy(each[at]) for each, at in places if type(each[at]) is type(container[key])]
    container[key] = data.draw(st.sampled_from(others) | JSON)
    Path("a.json").write_text(json.dumps(content))
    shutil.rmtree("out", ignore_errors=True)
    reads, sheet = FIXTURES / "record/library.txt.gz", Path("primers.csv")
    sheet.write_text("\n".join(["Name,Forward,Reverse", *(",".join(p.values()) for p in pairs)]))
    beside = {"profile": "oligo", "primer_set": sheet, "beside": "a.json", "force": True}
    for use in (
        lambda: dnacodec.list("a.json"),
        lambda: dnacodec.unpack(reads, "out", record="a.json", partial=True),
        lambda: dnacodec.pack(make_file(10), "more.dnac", **beside),
    ):
        try:
            use()
        except dnacodec.DnacodecError as error:
            assert str(error).isprintable()
    assert all(file.read_text() == f"{file.name}\n" for file in Path().glob("out/*"))


@pytest.fixture(scope="module")
def lasting(tmp_path_factory):
    """A library with an encrypted set, a second version and a supplement."""
    with chdir(folder := tmp_path_factory.mktemp("lasting")):
        key = (FIXTURES / "encrypted/key.txt").read_text().split("public key: ")[1].split()[0]
        beside = {"beside": "tube.json", "record": "tube.json", "force": True}
        dnacodec.primers(3, "primers.csv"), make_file(b"old", "a"), make_file(b"secret", "b")
        dnacodec.pack("a", "1.csv", profile="oligo", primer_set="primers.csv", record="tube.json")
        dnacodec.pack([make_file(b"new", "a")], "2.csv", note="a note", **beside)
        dnacodec.pack("b", "3.csv", recipient=key, **beside)
        dnacodec.strengthen(["1.csv", "2.csv", "3.csv"], "4.csv", oligos=300, **beside)
    return folder


@pytest.mark.slow
@given(st.data())
def test_fuzzed_records_of_versions_locks_and_supplements(lasting, data):
    content = json.loads((lasting / "tube.json").read_text())
    places = [each for each in places_in(content) if each[1] not in ("forward", "reverse")]
    container, key = data.draw(st.sampled_from(places))
    others = [deepcopy(each[at]) for each, at in places if type(each[at]) is type(container[key])]
    container[key] = data.draw(st.sampled_from(others) | JSON)
    Path("a.json").write_text(json.dumps(content)), shutil.rmtree("out", ignore_errors=True)
    sheets, key = sorted(lasting.glob("?.csv"))[:3], FIXTURES / "encrypted/key.txt"
    for use in (
        lambda: dnacodec.describe("a.json", "a.html", force=True),
        lambda: dnacodec.unpack(sheets, "out", record="a.json", identity=key),
        lambda: dnacodec.pack(make_file(b"newer", "a"), "5.dnac", beside="a.json", force=True),
        lambda: dnacodec.strengthen(sheets, "5.csv", oligos=300, beside="a.json", force=True),
    ):
        try:
            use()
        except dnacodec.DnacodecError as error:
            assert str(error).isprintable()
    restored = {file.name: file.read_bytes() for file in Path().glob("out/*")}
    assert restored.items() <= {"a": b"new", "b": b"secret"}.items()
