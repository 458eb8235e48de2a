import gzip
import shutil
from pathlib import Path

import pytest
from helpers import CLEAN, FIXTURES, make_file, read

import dnacodec
from dnacodec.seqio.file_sources import FileSources

FASTQ = (FIXTURES / "forms/clean.fastq").read_bytes()
POD5 = b"\x8bPOD\r\n\x1a\n" + bytes(50)
ADAPTER = b"AGATCGGAAGAGCACACGTCTGAACTCCAGTCA"
SIDE_FILES = {
    "CopyComplete.txt": b"",
    "Data/L001/C1.1/s_1_1101.bcl.gz": gzip.compress(b"\x10\0\0\0" + bytes(range(200))),
    "InterOp/QMetricsOut.bin": bytes(range(256)) * 9,
    "Logs/exit_status": b"0\n",
    "Reports/Top_Unknown_Barcodes.csv": b"Lane,index,# Reads\n1,ACGTACGTACGT,90\n",
    "Reports/report.html": b"<!DOCTYPE html>\n<html>\nRun\n</html>\n",
    "Reports/report.pdf": b"%PDF-1.7\n",
    "RunInfo.xml": b'<?xml version="1.0"?>\n<RunInfo/>\n',
    "SampleSheet.csv": b"[Header],\nRunName,a\n[Settings],\nAdapter," + ADAPTER + b"\n",
    "blank_S2_R1_001.fastq.gz": gzip.compress(b""),
    "calls.bam.bai": b"BAI\1" + bytes(20),
    "md5sum.txt": b"d41d8cd98f00b204e9800998ecf8427e  a.fastq.gz\n",
    "pod5/a.pod5": POD5,
    "pool_S1_L001_I1_001.fastq.gz": gzip.compress(b"@r\nTGACCAAT\n+\nFFFFFFFF\n"),
    "run.bat": b"@echo off\n",
    "sequencing_summary.txt": b"filename\tread_id\tsequence_length_template\na.pod5\t4b49\t181\n",
}


def make_run(files):
    for name, content in files.items():
        Path("run", name).parent.mkdir(parents=True, exist_ok=True)
        Path("run", name).write_bytes(content)
    return "run"


@pytest.mark.parametrize("packing", [None, "zip", "gztar"])
def test_side_files_are_skipped_and_counted(packing):
    run = make_run({**SIDE_FILES, "fastq_pass/a.fastq": FASTQ, ".DS_Store": b"\0"})
    found, (warning,) = read(shutil.make_archive("run", packing, run) if packing else run)
    assert found == CLEAN and warning.startswith("skipped 16 files that held no reads, first ")


def test_progress_counts_skipped_files():
    run, seen = make_run({"a.fastq": FASTQ, "b.pod5": POD5 + bytes(3 << 20)}), []
    sources = FileSources(run, lambda stage, done, total: seen.append(done))
    list(sources.items())
    assert seen[-1] == sources.size


def test_a_file_that_is_named_is_never_skipped_silently():
    run = make_run({**SIDE_FILES, "a.fastq": FASTQ})
    assert read(f"{run}/pool_S1_L001_I1_001.fastq.gz") == (["TGACCAAT"], [])
    assert read(["run/a.fastq", "run/CopyComplete.txt"]) == (
        CLEAN,
        ["run/CopyComplete.txt has no sequences"],
    )
    with pytest.raises(dnacodec.FormatError, match=r"RunInfo\.xml, line 1"):
        read(["run/a.fastq", "run/RunInfo.xml"])


def test_what_may_hold_reads_gets_its_own_warning():
    run = make_run({"a.fastq": FASTQ, "b.fastq": b"<html>\n", "c.cram": b"CRAM\3\0"})
    warnings = "\n".join(read(run)[1])
    assert "b.fastq, line 1: '<'" in warnings and "samtools fastq" in warnings


def test_long_reads_are_no_index_reads_whatever_their_name():
    assert read(make_run({"pool_I1.fastq": FASTQ})) == (CLEAN, [])


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("pod5/a.pod5", POD5, "is POD5.*dorado"),
        ("fast5/a.fast5", b"\x89HDF\r\n\x1a\n", "is FAST5"),
        ("L001_1.cbcl", b"\1\0\0\0", "bcl-convert"),
        ("notes.txt", b"Hello\n", "no sequence was found.*2 files that held no reads"),
    ],
)
def test_a_folder_without_reads_is_refused(name, content, cause):
    with pytest.raises(dnacodec.FormatError, match=cause):
        read(make_run({name: content, "Report.html": b"<html>\n"}))


def test_a_batch_that_minknow_wrote_twice_is_read_once():
    names = ["bam_pass/a_0.bam", "fastq_pass/a_0.fastq", "fastq_pass/a_1.fastq"]
    found, (warning,) = read(make_run(dict.fromkeys(names, FASTQ)))
    assert found == CLEAN * 2 and "1 file that repeated" in warning


@pytest.mark.parametrize("packing", [None, "zip"])
def test_each_run_and_each_kind_of_its_reads_has_its_own_format(packing):
    read_once = ["bam_pass/A_pass_0000000a_0.bam", "fastq_pass/A_pass_0000000a_5.fastq"]
    others = ["fastq_fail/A_fail_0000000a_0.fastq", "fastq_pass/B_pass_0000000b_0.fastq"]
    run = make_run(dict.fromkeys([*read_once, *others, "c/fastq_pass/0.fastq"], FASTQ))
    found, (warning,) = read(shutil.make_archive("run", packing, run) if packing else run)
    assert found == CLEAN * 4 and "1 file that repeated" in warning


def test_an_empty_file_alone_is_refused():
    with pytest.raises(dnacodec.FormatError, match=r"^no sequence was found in data$"):
        read(make_file(b""))


def test_guppys_summary_is_no_sheet_though_it_holds_barcodes():
    row = f"a.fast5\t1\t2\t{'ACGT' * 10}\n"
    summary = ("filename\tread_id\trun_id\tbarcode_front_refseq\n" + 9 * row).encode()
    make_run({"sequencing_summary.txt": summary, "reads.txt": "\n".join(CLEAN).encode()})
    assert read("run")[0] == CLEAN
    with pytest.raises(dnacodec.FormatError, match=r"summary of its reads.*FASTQ or BAM"):
        read("run/sequencing_summary.txt")


def test_reads_that_minknow_never_basecalled_are_pointed_out():
    make_run({"pod5_skip/0.pod5": b"\x8bPOD\r\n\x1a\n", "fastq_pass/0.fastq": b"", "log": b"done!"})
    with pytest.raises(dnacodec.FormatError, match=r"pod5_skip.*dorado basecaller"):
        read("run")
    make_file("\n".join(CLEAN).encode(), "run/fastq_pass/0.fastq")
    assert any("1 file were never basecalled" in warning for warning in read("run")[1])
