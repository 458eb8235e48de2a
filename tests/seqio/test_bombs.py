"""Small files that expand to a hundred gigabytes, or to as much work."""

import gzip
import io
import re
import subprocess
import sys
import tarfile
import zipfile

import openpyxl
import pytest
from helpers import make_file

pytest.importorskip("resource")

# The processor's cap leaves room to compile. With a smaller allowance the refusal comes sooner.
SCRIPT = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (90, 90))
from dnacodec import FormatError
from dnacodec.seqio import file_sources, log
log._ALLOWANCE = 1 << 22
for name in sys.argv[1:]:
    try:
        for item in file_sources.FileSources(name).items():
            pass
    except FormatError as error:
        print(error)
"""


def endless(start, unit):
    megabyte = gzip.compress(unit * ((1 << 20) // len(unit)))
    return gzip.compress(gzip.compress(gzip.compress(start) + megabyte * 1000) * 100)


def zip_of(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for member in files.items():
            archive.writestr(*member)
    return file.getvalue()


def tar_header(size):
    member = tarfile.TarInfo("a")
    member.size = size
    return member.tobuf(tarfile.GNU_FORMAT)


def one_worksheet_listed_many_times():
    openpyxl.Workbook().save("empty.xlsx")
    with zipfile.ZipFile("empty.xlsx") as book:
        parts = {name: book.read(name) for name in book.namelist()}
    listing = parts["xl/workbook.xml"]
    parts["xl/workbook.xml"] = re.sub(rb"<sheet .*?>", lambda sheet: sheet[0] * 1000, listing)
    parts["xl/worksheets/sheet1.xml"] = b"<a>" + b"<a/>" * 200_000 + b"</a>"
    return zip_of(parts)


@pytest.mark.slow
def test_bombs_are_refused_under_a_cap_on_memory_and_time():
    bombs = {
        "bam-records": endless(b"BAM\1", b"\0"),
        "bam-references": endless(b"BAM\1" + bytes(4) + b"\xff" * 4, b"\0"),
        "tar-member": endless(tar_header(1 << 40), b"\0"),
        "tar-headers": endless(b"", tar_header(0)),
        "zip-to-copy": endless(b"PK\3\4", b"\0"),
        "zip-member": zip_of({"a": endless(b"", b"\n")}),
        "workbook": one_worksheet_listed_many_times(),
        "one-read": endless(b"", b"A" * 150 + b"\n"),
    }
    paths = [make_file(content, name) for name, content in bombs.items()]
    done = subprocess.run([sys.executable, "-c", SCRIPT, *paths], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert re.findall(r"(\S+) expands beyond the limit", done.stdout) == list(bombs)
