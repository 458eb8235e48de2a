import gzip
import io
import os
import random
import zipfile
from pathlib import Path

import pytest
from helpers import junk, make_file, read

import dnacodec

READS = [junk(random.Random(seed), 100) for seed in range(300)]
FASTQ = "".join(f"@r\n{bases}\n+\n{'I' * 100}\n" for bases in READS).encode()


def zipped(content):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("reads.fastq", content)
    return file.getvalue()


def split(content, names):
    Path("run").mkdir()
    size = len(content) // len(names) + 7
    return [make_file(content[i * size :][:size], f"run/{name}") for i, name in enumerate(names)]


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped])
@pytest.mark.parametrize("names", ["xaa xab xac", "r.gz.00 r.gz.01", "r.001 r.002 r.003 r.004"])
def test_the_parts_of_a_split_file_are_read_as_one(pack, names):
    parts = split(pack(FASTQ), names.split())
    assert read("run") == read(parts) == (READS, [])


def test_a_missing_part_costs_only_itself():
    split(FASTQ, ["xaa", "xab", "xac", "xad"])[1].unlink()
    found, warnings = read("run")
    assert set(found) < set(READS) and len(found) > 220 and "lacks 1 part" in warnings[0]


def test_whole_files_with_numbers_for_names_stay_apart():
    files = [make_file(zipped(FASTQ), name) for name in ("tube01", "tube02")]
    assert read(files) == (READS + READS, [])


def test_links_to_folders_are_followed_once():
    Path("run").mkdir(), Path("elsewhere").mkdir(), make_file(FASTQ, "elsewhere/reads.fastq")
    for link, target in ("run/a", "../elsewhere"), ("run/b", "../elsewhere"), ("run/loop", "."):
        os.symlink(target, link)
    assert read("run") == (READS, [])
    os.symlink("gone", "run/c"), os.symlink("d", "run/d")
    found, warnings = read("run")
    assert found == READS and [each[:26] for each in warnings] == [
        "skipped: cannot read run/c",
        "skipped: cannot read run/d",
    ]


def test_a_folder_that_may_not_be_read_is_skipped_unless_it_was_named(monkeypatch):
    def listdir(folder, original=os.listdir):
        if str(folder).endswith("lost+found"):
            raise PermissionError(13, "Permission denied")
        return original(folder)

    Path("run/lost+found").mkdir(parents=True), make_file(FASTQ, "run/reads.fastq")
    monkeypatch.setattr(os, "listdir", listdir)
    assert read("run") == (READS, ["skipped: cannot read run/lost+found: Permission denied"])
    with pytest.raises(dnacodec.FileError, match="Permission denied"):
        read("run/lost+found")
