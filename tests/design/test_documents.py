import json
import tarfile
import tracemalloc
from pathlib import Path

import pytest
from helpers import FIXTURES, make_file

import dnacodec

RECORD = (FIXTURES / "record/one.json").read_text()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_record_keeps_its_names_however_an_editor_saves_it(encoding):
    content = json.loads(RECORD)
    content["sets"][0]["name"] = content["sets"][0]["files"][0]["path"] = "café’s"
    saved = make_file(json.dumps(content, ensure_ascii=False).encode(encoding))
    (data_set,) = dnacodec.list(saved).sets
    assert data_set.name == data_set.files[0].path == "café’s"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("note", "cause"),
    [
        ("// freezer 2\n", "JSON allows no comments"),
        ("# étagère 7\n" * 30, "JSON allows no comments"),
        ("freezer 2, box 7\n", "Expecting value"),
    ],
    ids=["comment", "long", "bare"],
)
def test_a_note_above_a_record_is_named(encoding, note, cause):
    with pytest.raises(dnacodec.FormatError, match=f"valid record: line 1: .*not JSON: {cause}"):
        dnacodec.list(make_file((note + RECORD).encode(encoding)))


def test_a_note_above_a_plan_is_named():
    plan = make_file('# pilot, été\n{"dnacodec_plan": 1}'.encode("cp1252"))
    with pytest.raises(dnacodec.FormatError, match=r"valid plan: line 1: .* no comments"):
        dnacodec.encode(b"", plan=plan)


def test_a_record_in_a_tar_file_of_reads_does_not_hide_them():
    dnacodec.pack(make_file(10), "a.fasta", profile="oligo", record="a.json")
    with tarfile.open("run.tar", "w") as tar:
        tar.add("a.json"), tar.add("a.fasta")
    assert dnacodec.list("run.tar").sets[0].files[0].path == "data"


def test_a_small_record_takes_little_memory():
    Path("a.json").write_text(RECORD)
    expected = dnacodec.list("a.json")
    tracemalloc.start()
    try:
        assert dnacodec.list("a.json") == expected
        assert tracemalloc.get_traced_memory()[1] < 1 << 20
    finally:
        tracemalloc.stop()
