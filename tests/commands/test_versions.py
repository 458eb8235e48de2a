import json
import os
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

import pytest
import reader
from helpers import FIXTURES, contents, make_file, read, write_fasta
from hypothesis import given, settings
from hypothesis import strategies as st

import dnacodec

pytestmark = pytest.mark.slow


def first_order(*inputs, **options):
    dnacodec.primers(4, "primers.csv")
    options = {"profile": "oligo", "primer_set": "primers.csv", "record": "tube.json", **options}
    return dnacodec.pack(inputs, "1.csv", **options)


def next_order(number, name="code", **options):
    options = {"beside": "tube.json", "record": "tube.json", "force": True, **options}
    return dnacodec.pack(name, f"{number}.csv", **options)


def only(sheets, primers, name="run.fasta"):
    """The strands that a PCR fetches, with no trace of the catalogue."""
    strands = [each for sheet in sheets for each in read(sheet)[0]]
    return write_fasta(name, [("r", each) for each in strands if each.startswith(primers[:20])])


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """Three versions of `code` beside `other`, and what each order left of it."""
    with chdir(folder := tmp_path_factory.mktemp("history")):
        Path("code/old").mkdir(parents=True), make_file(300, "other", 9)
        for seed, name in enumerate(["a", "b", "old/c"]):
            make_file(900, f"code/{name}", seed)
        reports, states = [first_order("code", "other", avoid="GAATTC")], [contents("code")]
        make_file(50, "code/a", 5), shutil.rmtree("code/old"), os.symlink("a", "code/link")
        reports.append(next_order(2)), states.append(contents("code"))
        make_file(70, "code/old", 6), os.chmod("code/b", 0o600)
        reports.append(next_order(3)), states.append(contents("code"))
    return [folder / f"{number}.csv" for number in (1, 2, 3)], reports, states


def test_a_version_has_only_what_changed_in_the_sets_own_code(history):
    sheets, reports, _ = history
    first, second, third = (report.sets[0] for report in reports)
    assert [file.path for file in second.files] == ["code/a"]
    assert second.gone == ("code/old", "code/old/c") and (third.version, third.order) == (3, 3)
    assert {(s.archive.primers, s.archive.profile) for s in (second, third)} == {
        (first.archive.primers, "oligo")
    }
    assert not [each for sheet in sheets for each in read(sheet)[0] if "GAATTC" in each]


@pytest.mark.parametrize("as_of", [1, 2, 3, None])
def test_each_state_comes_back(history, as_of):
    sheets, _, states = history
    code, other = sorted(dnacodec.unpack(sheets, "out", as_of=as_of), key=lambda each: each.name)
    assert contents("out/code") == states[(as_of or 3) - 1] and other.name == "other"
    assert code.version == (as_of or 3) and not code.warnings
    listed = [(each.name, each.version) for each in dnacodec.list(sheets, as_of=as_of).sets]
    assert listed == [*(("code", n + 1) for n in range(as_of or 3)), ("other", 1)]


def test_one_pcr_fetches_every_version(history):
    sheets, reports, states = history
    run = {"pcr": reports[0].sets[0].archive.primers, "scenario": "illumina", "copies": 12}
    dnacodec.degrade(sheets, "run.fastq", seed=1, **run)
    report = dnacodec.unpack("run.fastq", "out")
    assert contents("out/code") == states[2] and "version 3 is the newest" in report.warnings[0]
    dnacodec.unpack("run.fastq", "one", only="a", as_of=2)
    assert contents("one/code") == {"a": states[1]["a"]}


def test_no_older_file_stands_in_for_a_version_that_is_damaged(history, no_forecast):
    sheets, reports, _ = history
    headers = [("r", each) for each in read(sheets[2])[0] if "CATGACTAGCGT" in each]
    reads = only([*sheets[:2], write_fasta("3.fasta", headers)], reports[0].sets[0].archive.primers)
    record = sheets[0].with_name("tube.json")
    with pytest.raises(dnacodec.DamageError, match="version 3 of code: "):
        dnacodec.unpack(reads, "out", record=record, only="code", partial=True)
    assert not contents("out")


@pytest.mark.parametrize("has_record", [True, False])
@pytest.mark.parametrize("missing", [1, 2, 3])
def test_a_missing_version_is_named_and_nothing_stale_is_written(history, missing, has_record):
    sheets, reports, states = history
    if missing == 3 and not has_record:  # only a trace of it could then tell
        trace = [each for each in read(sheets[2])[0] if "CATGACTAGCGT" in each]
        sheets = [*sheets, write_fasta("trace.fasta", [("r", each) for each in trace])]
    reads = only(sheets[: missing - 1] + sheets[missing:], reports[0].sets[0].archive.primers)
    record = sheets[0].with_name("tube.json") if has_record else None
    cause = f"version {missing} of code is not in these reads|code has a later version"
    with pytest.raises(dnacodec.DamageError, match=cause):
        dnacodec.unpack(reads, "out", record=record, only="code", partial=True)
    assert contents("out/code").items() <= states[2].items()
    with pytest.raises(dnacodec.DamageError, match=cause):
        dnacodec.verify(reads, record=record)
    if missing > 1:
        dnacodec.unpack(reads, "old", record=record, only="code", as_of=missing - 1)
        assert contents("old/code") == states[missing - 2]


def test_an_order_that_never_was_is_refused(history):
    with pytest.raises(dnacodec.UsageError, match="beyond the last order that shows here, 3"):
        dnacodec.unpack(history[0], "out", as_of=4)


def test_if_nothing_changed_nothing_is_ordered(cli):
    Path("code/empty").mkdir(parents=True), make_file(100, "code/a"), first_order("code")
    os.utime("code/a")
    status, output, _ = cli("pack code --beside tube.json -o 2.csv --record tube2.json")
    assert status == 0 and "nothing to order" in output and not Path("2.csv").exists()
    assert Path("tube2.json").read_bytes() == Path("tube.json").read_bytes()


def test_two_versions_that_follow_the_same_one_are_never_mixed():
    first_order(make_file(100, "code"))
    for number in 2, 3:
        make_file(100, "code", number), next_order(number, record=f"{number}.json")
    sheets = ["1.csv", "2.csv", "3.csv"]
    with pytest.raises(dnacodec.UsageError, match="several newest versions"):
        dnacodec.unpack(sheets, "out")
    dnacodec.unpack(sheets, "out", record="3.json")
    assert Path("out/code").read_bytes() == Path("code").read_bytes()


def test_a_set_of_an_older_record_takes_a_version():
    """That record lists no folders or symlinks, and yet their deletion counts."""
    Path("code/empty").mkdir(parents=True), Path("code/full").mkdir(), os.symlink("x", "code/link")
    make_file(100, "code/full/a"), first_order("code")
    record = json.loads(Path("tube.json").read_text())
    for each in record["sets"]:
        del each["attributes"], each["made"]
    Path("tube.json").write_text(json.dumps(record))
    os.rmdir("code/empty"), os.unlink("code/link"), make_file(10, "code/b"), next_order(2)
    dnacodec.unpack(["1.csv", "2.csv"], "out")
    assert contents("out/code") == contents("code") and not next_order(3).oligos


def test_the_frozen_library_of_the_last_release_takes_a_version():
    shutil.copy(FIXTURES / "record/library.json", "tube.json")
    next_order(2, make_file(b"newer", "one"))
    dnacodec.unpack([FIXTURES / "record/library.txt.gz", "2.csv"], "out")
    assert Path("out/one").read_bytes() == b"newer" and Path("out/two").exists()


def test_a_catalogue_does_not_grow_with_the_files():
    for number in range(2000):
        Path(f"code/{number % 40}").mkdir(parents=True, exist_ok=True)
        make_file(4, f"code/{number % 40}/file{number}", number)
    first_order("code", make_file(100, "other")), make_file(1000, "code/7/file7")
    assert next_order(2).oligos == len(read("2.csv")[0]) < 600
    catalogue = only(["2.csv"], dnacodec.list("tube.json").catalogue.primers)
    assert [len(each.files) for each in dnacodec.list(catalogue).sets] == [0, 1, 1]
    assert [len(each.files) for each in dnacodec.list(["1.csv", "2.csv"]).sets] == [2000, 1, 1]
    dnacodec.unpack(["1.csv", "2.csv"], "out", only="file?")
    assert len(contents("out/code")) == 20 and Path("out/code/7/file7").stat().st_size == 1000
    with pytest.raises(dnacodec.DamageError, match="by PCR, fetch code"):
        dnacodec.unpack(catalogue, "none", only="file7")


NAMES = st.sampled_from(["a", "b", "a/a", "a/b", "b/a", "a/a/a"])
TREES = st.dictionaries(NAMES, st.sampled_from([b"1", b"2", "link", None]), max_size=4)


@settings(max_examples=10)
@given(st.lists(TREES, min_size=2, max_size=3))
def test_any_history_comes_back(trees):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for number, tree in enumerate(trees, 1):
            shutil.rmtree("code", ignore_errors=True), os.mkdir("code")
            for name, content in tree.items():
                if not any(other.startswith(f"{name}/") for other in tree):
                    (path := Path("code", name)).parent.mkdir(parents=True, exist_ok=True)
                    make = {bytes: path.write_bytes, str: path.symlink_to}.get(type(content))
                    make(content) if make else path.mkdir()
            first_order("code") if number == 1 else next_order(number)
        dnacodec.unpack(sorted(Path().glob("?.csv")), "out")
        assert contents("out/code") == contents("code")


def test_the_frozen_versions_open():
    sample = FIXTURES / "versions"
    expected = json.loads((sample / "contents.json").read_text())
    ids = [each.archive.id for each in dnacodec.list(sample / "tube.json").sets]
    dnacodec.unpack(sample / "tube.fasta", "out")
    reader.restore(sample / "tube.fasta", Path("plain"), *ids)
    assert len(ids) == 2 and contents("out") == contents("plain") == expected
