import hashlib
import os
import random
import sys
from pathlib import Path

import numpy as np

import dnacodec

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
    dnacodec.degrade("whole.dnac", "damaged.fasta", force=True, **{"seed": 1, **damage})
    return restores("damaged.fasta")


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
