import html
import re
import shlex
from datetime import date
from pathlib import Path

import primer3
import pytest
from helpers import FIXTURES, PRIMERS, ROOT, make_file, read

import dnacodec

HOSTILE = '<script>alert("x")<b>&{{ 7 * 7 }}[1]'


def page_of(record):
    dnacodec.describe(record, "page.html")
    source = Path("page.html").read_text(encoding="utf-8")
    return source, html.unescape(re.sub(r"<[^>]*>", " ", source))


@pytest.mark.slow
def test_the_page_has_what_the_bench_and_the_box_need(cli):
    pairs = dnacodec.primers(3, "primers.csv").pairs
    inputs = [make_file(3000, HOSTILE), make_file(500, "-b c")]
    options = {"primer_set": "primers.csv", "record": "tube.json", "note": f"Ask\n{HOSTILE}"}
    report = dnacodec.pack(inputs, "order.csv", profile="oligo", **options)
    source, text = page_of("tube.json")

    assert HOSTILE not in source
    assert not re.search(r"<script|<link|<img|src=|href=\"[^#]|url\(", source)
    assert f"Ask\n{HOSTILE}" in text and date.today().isoformat() in text
    assert f"dnacodec {dnacodec.__version__}" in text and "180 bp" in text
    assert all(file.sha256 in text for each in report.sets for file in each.files)
    for primer in (primer for pair in pairs for primer in (pair.forward, pair.reverse)):
        melting = float(re.search(rf"5′-{primer}-3′ , melts at ([\d.]+)", text)[1])
        assert melting == pytest.approx(primer3.calc_tm(primer), abs=1.5)
    lower = [min(map(primer3.calc_tm, (pair.forward, pair.reverse))) for pair in pairs]
    annealing = list(map(int, re.findall(r"start from (\d+) °C", text)))
    assert annealing == pytest.approx([each - 5 for each in lower], abs=2)
    strands = re.findall(r": ([ACGT]{180})\b", text)
    assert len(strands) == 2 and set(strands) <= set(read("order.csv")[0])

    # Each set is restored by its command, from the reads that it is told to aim for.
    aims = re.findall(r"aim for ([\d,]+) on Illumina", text)[1:]
    commands = re.findall(r"dnacodec (unpack READS.*?) *\n", text)
    for each, aim, command in zip(report.sets, aims, commands, strict=True):
        depth = int(aim.replace(",", "")) / each.archive.strands
        run = {"pcr": each.archive.primers, "scenario": "illumina", "copies": depth, "seed": 1}
        dnacodec.degrade("order.csv", "run.fastq", force=True, **run)
        assert cli(shlex.split(command.replace("READS", "run.fastq")))[0] == 0
        assert Path("restored", each.name).read_bytes() == Path(each.name).read_bytes()


def test_every_page_of_the_specification_is_printed():
    source, text = page_of(FIXTURES / "record/library.json")
    for page in ROOT.glob("formats/*.md"):
        assert page.read_text().splitlines()[0].removeprefix("# ") in text
        assert f'<section id="{page.stem}">' in source
    assert "not recorded" in text and "0x9e3779b97f4a7c15" in text and "| ---" not in text


def test_the_strands_shown_of_molecules_lie_within_them():
    dnacodec.pack(make_file(), "a.txt", profile="long", primers=PRIMERS, record="a.json")
    strands = re.findall(r"data: ([ACGT]+)", page_of("a.json")[1])
    assert len(strands) == 3 and all(each in Path("a.txt").read_text() for each in strands)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [("a.json -o a.pdf", "end a.pdf in .html"), ("data -o a.html", "not a record")],
)
def test_bad_input_is_refused(cli, arguments, cause):
    dnacodec.pack(make_file(100), "a.dnac", record="a.json")
    status, _, error = cli(f"describe {arguments}")
    assert status and cause in error and error.count("\n") == 1 and not Path("a.html").exists()


def test_checked_primers_get_their_melting_temperatures(cli):
    (melting,) = dnacodec.primers(check=PRIMERS).melting
    assert melting == pytest.approx(list(map(primer3.calc_tm, PRIMERS.split(","))), abs=1.5)
    assert f"{melting[0]:.1f} °C" in cli(f"primers --check {PRIMERS}")[1]
