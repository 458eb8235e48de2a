import csv
import hashlib
import json
import random
import shutil
from pathlib import Path

import openpyxl
import pytest
from helpers import FIXTURES, make_file, read_fasta, reverse_complement, write_fasta

import dnacodec

PAIRS = [f"{pair.forward},{pair.reverse}" for pair in dnacodec.primers(8).pairs]
NAMES = ["a", "b", "c"]
LIBRARY = {"profile": "oligo", "primer_set": "primers.csv"}


@pytest.fixture(scope="module")
def packed(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("library"))
        dnacodec.primers(8, "primers.csv")
        inputs = [make_file(2000, name, seed) for seed, name in enumerate(NAMES)]
        dnacodec.pack(inputs, "order.csv", record="tube.json", **LIBRARY)
    return folder


@pytest.fixture(autouse=True)
def tube(packed, in_an_empty_folder):
    shutil.copytree(packed, ".", dirs_exist_ok=True)


def rows(path="order.csv"):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def reads_of(**copies):
    """Reads of some sets, each at its own depth."""
    reads = []
    for name, depth in copies.items():
        own = [("s", row["Sequence"]) for row in rows() if row["Set"].split(".")[0] == name]
        options = {"scenario": "illumina", "copies": depth, "seed": 1, "force": True}
        dnacodec.degrade(write_fasta("own.fasta", own), "some.fasta", **options)
        reads += read_fasta("some.fasta")
    random.Random(1).shuffle(reads)
    return write_fasta("reads.fasta", reads)


def restored(folder="out"):
    names = sorted(path.name for path in Path(folder).iterdir())
    assert all(Path(folder, name).read_bytes() == Path(name).read_bytes() for name in names)
    return names


def test_each_set_has_its_pair_and_is_dealt_evenly():
    for name, pair in zip(["catalogue.json", *NAMES], PAIRS, strict=False):
        forward, reverse = pair.split(",")
        places = [at for at, row in enumerate(rows()) if row["Set"] == name]
        own = [row["Sequence"] for row in rows() if row["Set"] == name]
        assert all(s.startswith(forward) and s.endswith(reverse_complement(reverse)) for s in own)
        assert abs(places[len(places) // 2] / len(rows()) - 0.5) < 0.02


def test_no_strand_holds_the_end_of_any_primer_even_an_unused_one():
    ends = [
        p[-12:]
        for pair in dnacodec.primers(100, "many.csv").pairs
        for p in (pair.forward, pair.reverse)
    ]
    dnacodec.pack(make_file(30_000), "a.txt", profile="decay", primer_set="many.csv")
    text = " ".join(strand[9:-9] for strand in Path("a.txt").read_text().split())
    assert not [end for end in ends if end in text or reverse_complement(end) in text]
    assert dnacodec.unpack("a.txt", "out").margin > 0.7


@pytest.mark.parametrize("source", ["tube.json", "order.csv", "reads.fasta"])
def test_the_record_the_sheet_and_the_catalogues_reads_list_the_same(cli, source):
    reads_of(catalogue=1.2)
    report = dnacodec.list(source)
    assert [(s.name, s.archive.primers, s.files[0].size) for s in report.sets] == [
        (name, pair, 2000) for name, pair in zip(NAMES, PAIRS[1:], strict=False)
    ]
    assert report == dnacodec.list("tube.json") and report.catalogue.primers == PAIRS[0]
    assert PAIRS[2] in cli(f"list {source}")[1]


def test_any_archive_can_be_listed_and_shows_its_primers(cli):
    dnacodec.pack(["a", "b"], "plain.dnac", profile="oligo", primers=PAIRS[5])
    dnacodec.degrade("plain.dnac", "reads.fastq", scenario="nanopore", copies=15, seed=1)
    (only,) = dnacodec.list("reads.fastq").sets
    assert [file.path for file in only.files] == ["a", "b"]
    assert all(PAIRS[5] in cli(f"{name} reads.fastq")[1] for name in ("list", "info", "verify"))


@pytest.mark.parametrize("options", [{}, {"record": "tube.json"}])
def test_a_whole_library_or_a_part_of_it(options):
    reads = reads_of(catalogue=6, a=6, b=6, c=6)
    assert len(dnacodec.unpack(reads, "out", **options)) == len(dnacodec.verify(reads)) == 3
    dnacodec.unpack(reads, "only", only="b", **options)
    dnacodec.unpack(reads, "by-id", archive=dnacodec.list(reads).sets[2].archive.id, **options)
    assert (restored(), restored("only"), restored("by-id")) == (NAMES, ["b"], ["c"])
    with pytest.raises(dnacodec.UsageError, match="nothing in the archive matches z"):
        dnacodec.unpack(reads, "none", only=["a", "z"], **options)


@pytest.mark.parametrize("options", [{}, {"record": "tube.json"}])
@pytest.mark.parametrize("others", [0.15, 1], ids=["no catalogue", "its catalogue"])
def test_the_reads_of_one_amplified_set_mean_that_set(others, options):
    dnacodec.unpack(reads_of(b=60 * others, a=others, c=others, catalogue=others), "out", **options)
    assert restored() == ["b"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("profile", "damage"),
    [
        ("nanopore", {"scenario": "minion", "copies": 4}),
        ("decay", {"scenario": "decay", "copies": 50}),
    ],
)
def test_each_set_is_decoded_from_the_reads_that_its_primers_allow(profile, damage):
    dnacodec.pack(NAMES, "new.dnac", profile=profile, primer_set="primers.csv")
    reads = dnacodec.degrade("new.dnac", "all.fastq", seed=1, **damage).fragments
    assert all(report.fragments < 0.7 * reads for report in dnacodec.unpack("all.fastq", "out"))
    assert restored() == NAMES


def test_pcr_fetches_one_set():
    dnacodec.degrade("order.csv", "run.fasta", pcr=PAIRS[2], scenario="illumina", copies=8, seed=1)
    assert dnacodec.unpack("run.fasta", "out").archive.primers == PAIRS[2] and restored() == ["b"]


@pytest.mark.parametrize(
    ("copies", "options"),
    [
        ({"catalogue": 6}, {"only": "c"}),
        ({"a": 6}, {"only": "c", "record": "tube.json"}),
        ({"catalogue": 6, "a": 6, "b": 6}, {}),
    ],
)
def test_a_set_that_is_not_in_the_reads_is_named_with_its_primers(copies, options):
    with pytest.raises(dnacodec.DamageError, match=f"not in these reads.* c with {PAIRS[3]}"):
        dnacodec.unpack(reads_of(**copies), "out", **options)
    assert not Path("out").exists()


def test_so_is_one_that_is_asked_for_by_its_id():
    reads, wanted = reads_of(catalogue=6, a=6), dnacodec.list("tube.json").sets[2].archive.id
    with pytest.raises(dnacodec.DamageError, match=f"c with {PAIRS[3]}"):
        dnacodec.unpack(reads, "out", archive=wanted)
    with pytest.raises(dnacodec.UsageError, match="no archive 00000000"):
        dnacodec.unpack(reads, "out", archive="00000000")


def test_a_set_with_too_few_reads_gets_a_forecast_and_partial_restores_the_others():
    with pytest.raises(dnacodec.DamageError, match=r"times these reads.*set c: files lost"):
        dnacodec.unpack(reads_of(catalogue=4, a=4, b=4, c=1.5), "out", partial=True)
    assert restored() == ["a", "b"]


def test_sets_are_added_beside_the_others_and_the_newest_catalogue_counts():
    beside = {"beside": "tube.json", "record": "new.json", **LIBRARY}
    report = dnacodec.pack(make_file(1000, "d"), "more.csv", **beside)
    assert {row["Set"] for row in rows("more.csv")} == {"d", "catalogue.json"}
    assert (report.sets[0].archive.primers, report.archive.primers) == (PAIRS[4], PAIRS[0])
    assert dnacodec.list(["order.csv", "more.csv"]) == dnacodec.list("new.json")
    dnacodec.unpack(["order.csv", "more.csv"], "out")
    assert restored() == [*NAMES, "d"]


def test_no_id_is_used_twice(monkeypatch):
    monkeypatch.setattr("dnacodec.commands.packing.salt_of", lambda *_: 0xCA7AFFFF)
    first = dnacodec.pack(["a", "b"], "1.csv", record="1.json", **LIBRARY)
    second = dnacodec.pack("c", "2.csv", beside="1.json", **LIBRARY)
    ids = {each.archive.id for each in (first, second, *first.sets, *second.sets)}
    assert len(ids) == 5 and "does not list the new sets" in second.warnings[-1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("data --primer-set other.csv --beside tube.json", "not screened for"),
        ("data --primer-set primers.csv --beside plain.json", "of one archive"),
        ("a b --primer-set other.csv", "need 2 free primer pairs"),
        ("a --primer-set twice.csv", "could not tell their sets apart"),
        ("a --beside tube.json --primers ACGT,ACGT", "leave those out"),
        ("a --primer-set primers.csv --archive 00000001", "leave those out"),
        ("a --primer-set primers.csv --profile paper", "need a DNA alphabet"),
    ],
)
def test_refusals(cli, options, cause):
    dnacodec.primers(2, "other.csv", seed=9)
    dnacodec.pack(make_file(10), "plain.dnac", record="plain.json")
    Path("twice.csv").write_text(f"Name,Forward,Reverse\nx,{PAIRS[0]}\ny,{PAIRS[0]}\n")
    status, _, error = cli(f"pack {options} -o new.csv")
    assert status == 2 and cause in error and not Path("new.csv").exists()


def test_a_sets_name_stays_text_in_a_sheet():
    for output in "new.csv", "new.xlsx":
        dnacodec.pack(make_file(10, "=1+1"), output, pool_name="Tube", **LIBRARY)
    assert {row["Set"] for row in rows("new.csv")} == {"'=1+1", "catalogue.json"}
    cells = [row[2] for row in openpyxl.load_workbook("new.xlsx").active.iter_rows(min_row=2)]
    assert {(cell.value, cell.data_type) for cell in cells} == {
        ("=1+1", "s"),
        ("catalogue.json", "s"),
    }


def test_convert_says_that_it_drops_the_names_of_the_sets():
    (warning,) = dnacodec.convert("order.csv", "order.xlsx").warnings
    assert "'Set' was not kept" in warning


def test_the_frozen_library_opens():
    strands, record = FIXTURES / "record/library.txt.gz", FIXTURES / "record/library.json"
    assert dnacodec.list(strands) == dnacodec.list(record)
    dnacodec.unpack(strands, "out")
    names = [each["name"] for each in json.loads(record.read_text())["sets"]]
    assert [Path("out", name).read_text() for name in names] == [f"{name}\n" for name in names]


def added(name, seed, sheet):
    """The rows of an addition to the first record."""
    dnacodec.pack(make_file(1000, name, seed), sheet, beside="tube.json", **LIBRARY)
    return rows(sheet)


def test_two_additions_to_one_record_are_both_kept(cli):
    d, e = added("d", 4, "d.csv"), added("e", 5, "e.csv")
    assert len({row["Name"] for row in [*rows(), *d, *e]}) == len([*rows(), *d, *e])
    tube = ["order.csv", "d.csv", "e.csv"]
    assert sorted(each.name for each in dnacodec.list(tube).sets) == [*NAMES, "d", "e"]
    status, out, _ = cli(["unpack", *tube, "-o", "out"])
    assert status == 0 and restored() == [*NAMES, "d", "e"] and "\n  d  " in out
    for name in "de":
        assert dnacodec.unpack(tube, f"only-{name}", only=name).name == name


def test_a_set_that_no_catalogue_lists_is_kept():
    own = [("s", row["Sequence"]) for row in added("d", 4, "d.csv") if row["Set"] == "d"]
    tube = ["order.csv", write_fasta("d.fasta", own)]
    assert [each.name for each in dnacodec.list(tube).sets] == [*NAMES, "d"]
    assert "no catalogue lists d" in dnacodec.unpack(tube, "out")[0].warnings
    dnacodec.unpack(tube, "only", only="d")
    dnacodec.unpack("d.fasta", "older", record="tube.json")
    assert (restored(), restored("only"), restored("older")) == ([*NAMES, "d"], ["d"], ["d"])


def test_additions_that_clash_in_a_name_are_taken_by_their_ids():
    added("d", 4, "1.csv"), added("d", 5, "2.csv")
    tube = ["order.csv", "1.csv", "2.csv"]
    listed = dnacodec.list(tube)
    assert "2 sets have the name d" in listed.warnings[0]
    with pytest.raises(dnacodec.UsageError, match=r"2 sets have the name d.*--archive"):
        dnacodec.unpack(tube, "out", force=True)
    assert not Path("out").exists()
    for each in listed.sets[-2:]:
        dnacodec.unpack(tube, each.archive.id, archive=each.archive.id)
        digest = hashlib.sha256(Path(each.archive.id, "d").read_bytes()).hexdigest()
        assert digest == each.files[0].sha256


def test_a_large_set_hides_neither_small_ones_nor_a_loss():
    inputs = [make_file(30_000, "big"), "a", "b"]
    dnacodec.pack(inputs, "order.csv", force=True, **LIBRARY)
    with pytest.raises(dnacodec.DamageError, match="fetch b with"):
        dnacodec.unpack(reads_of(catalogue=6, big=6, a=6), "out", partial=True)
    assert restored() == ["a", "big"]


def test_a_few_reads_without_primers_count():
    trimmed = [("r", row["Sequence"][20:-20]) for row in rows() if row["Set"] == "c"]
    first = reads_of(catalogue=10, a=10, b=10, c=1)
    dnacodec.unpack([first, write_fasta("again.fasta", trimmed)], "out")
    assert restored() == NAMES


@pytest.mark.parametrize("seed", [0, 1], ids=["the same primers", "others"])
def test_a_record_of_another_library_is_called_so(seed):
    dnacodec.primers(8, "primers.csv", seed=seed, force=True)
    dnacodec.pack(make_file(500, "z"), "z.csv", record="z.json", **LIBRARY)
    with pytest.raises(dnacodec.UsageError, match="record is of another library"):
        dnacodec.unpack("order.csv", "out", record="z.json")


def test_a_top_up_has_the_names_of_each_sheet():
    order = [*rows(), *added("d", 4, "d.csv")]
    aged = [("r", row["Sequence"]) for number, row in enumerate(order) if number % 17]
    dnacodec.verify(write_fasta("reads.fasta", aged), top_up="more.csv")
    unread = [row for row in order if ("r", row["Sequence"]) not in aged]
    assert [row for row in rows("more.csv") if row in unread] == unread
    assert all(row in order for row in rows("more.csv"))


def test_the_catalogue_stands_in_for_the_header_strands_of_a_set():
    kept = [row for row in rows() if row["Set"] != "b" or "CATGACTAGCGT" not in row["Sequence"]]
    dnacodec.unpack(write_fasta("reads.fasta", [("r", row["Sequence"]) for row in kept]), "out")
    assert restored() == NAMES
