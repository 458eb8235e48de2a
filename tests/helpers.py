import hashlib
import os
import random
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import dnacodec
from dnacodec.seqio.file_sources import FileSources

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "fixtures"
COMMAND = [sys.executable, "-m", "dnacodec"]
PRIMERS = "ACACGACGCTCTTCCGATCT,AGACGTGTGCTCTTCCGATCT"


def bits(text):
    return np.array([int(letter) for letter in text], np.uint8)


def text(array):
    return "".join(map(str, array))


def make_file(content=5000, name="data", seed=0):
    """A file of these bytes, or of so many random ones, whose strands are the same on every run."""
    path = Path(name)
    path.write_bytes(
        random.Random(seed).randbytes(content) if isinstance(content, int) else content
    )
    path.chmod(0o644)
    os.utime(path, (0, 0))
    return path


def restores(sources, name="data"):
    report = dnacodec.unpack(sources, "out", force=True)
    assert Path("out", name).read_bytes() == Path(name).read_bytes()
    return report


def survives(content, damage, **options):
    dnacodec.pack(make_file(content), "whole.dnac", force=True, **options)
    damaged = "damaged.fastq" if damage.get("scenario") == "minion" else "damaged.fasta"
    dnacodec.degrade("whole.dnac", damaged, force=True, **{"seed": 1, **damage})
    return restores(damaged)


def read_fasta(path):
    lines = Path(path).read_text().splitlines()
    return [(name[1:], sequence) for name, sequence in zip(lines[::2], lines[1::2], strict=True)]


def write_fasta(path, records):
    Path(path).write_text("".join(f">{name}\n{sequence}\n" for name, sequence in records))
    return path


def label(name):
    return int(name.split("strand=")[1])


def reverse_complement(sequence):
    return sequence[::-1].translate(str.maketrans("ACGT", "TGCA"))


def contents(folder):
    """Everything under a folder, as fixtures/v1/contents.json lists it."""
    found = {}
    for path in Path(folder).rglob("*"):
        mode = oct(path.lstat().st_mode & 0o7777)
        if path.is_symlink():
            entry = ["symlink", os.readlink(path)]
        elif path.is_dir():
            entry = ["folder", mode]
        else:
            entry = ["file", mode, hashlib.sha256(path.read_bytes()).hexdigest()]
        found[str(path.relative_to(folder))] = entry
    return found


def without_block(folder, index):
    dnacodec.convert(folder / "a.dnac", "a.fasta")
    stride = dnacodec.verify(folder / "a.dnac").blocks[0].strands
    gone = range(stride * index + 100, stride * index + 1600)
    kept = [record for record in read_fasta("a.fasta") if label(record[0]) not in gone]
    return write_fasta("b.fasta", kept)


def restored_files(folder):
    expected = contents(folder / "data")
    assert contents("out/data").items() <= expected.items()
    return sorted(contents("out/data"))


def fragments(size=30_000, seed=0, name="data", **damage):
    dnacodec.pack(make_file(size, name, seed), "whole.dnac", force=True)
    dnacodec.degrade(
        "whole.dnac", "pool.fasta", seed=1, force=True, **{"break_rate": 0.003, **damage}
    )
    return read_fasta("pool.fasta")


def junk(rng, length):
    return "".join(rng.choices("ACGT", k=length))


CLEAN = [sequence for _, sequence in read_fasta(FIXTURES / "forms/clean.fasta")]


def as_text(pools):
    return [
        (int(label), "".join("ACGTN"[s] for s in pool.symbols[low:high]))
        for pool in pools
        for label, low, high in zip(pool.labels, pool.offsets, pool.offsets[1:], strict=False)
    ]


def read(path):
    sources = FileSources(path)
    return [sequence for _, sequence in as_text(sources.items())], sources.warnings


CODE = {"d_sec": 24, "m": 2, "layers": 3}


def counts(reports):
    return [replace(report, seconds=0) for report in reports]


def amplified(molecules, reads):
    """Each molecule is read 3 to 30 times, with few errors beyond its own."""
    rng = random.Random(1)
    copies = [
        ("r", sequence)
        for _, sequence in read_fasta(molecules)
        for _ in range(round(3 * 10 ** rng.random()))
    ]
    write_fasta(reads, copies)
    dnacodec.degrade(reads, f"read-{reads}", mix=True, substitution=0.001, seed=1)
    return f"read-{reads}"
