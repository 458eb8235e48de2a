"""Restoring from the reads of dt4dds, a simulator that we did not write.

dt4dds is GPL, so it runs as a program of its own, in an environment of its own. It has no seed.
"""

import shutil
import tempfile
from pathlib import Path

from common import environment, random_file, row, run

import dnacodec

SIZE, RUNS = 50_000, 3
CASES = [
    ("decay", None, "breakage-aging -c 10 -d 30"),
    ("decay", 0.3, "breakage-aging -c 10 -d 30"),
    ("oligo", None, "breakage-aging -c 10 -d 30"),
    ("oligo", None, "best-case -c 50 -a 0 -s 10"),
    ("oligo", None, "best-case -c 10 -a 0 -s 4"),
    ("oligo", None, "best-case -c 10 -a 2 -s 10"),
    ("decay", None, "best-case -c 50 -a 0 -s 10"),
]


def outcome(reads: list[Path], data: Path) -> str:
    out = data.parent / "out"
    try:
        report = dnacodec.unpack(reads, out, force=True)
    except dnacodec.DamageError as error:
        block = error.report.blocks[0] if error.report else None
        return f"refused ({block.erased / block.symbols:.0%} erased)" if block else "no header"
    assert (out / data.name).read_bytes() == data.read_bytes()
    return f"{report.margin:.0%}"


def main(folder: Path) -> None:
    program = environment("dt4dds", "dt4dds==1.1.0") / "dt4dds-scenario"
    design, sequenced = folder / "design.txt", folder / "reads"
    row("profile", "bits/nt", "scenario", "margin from read 1", "from both reads")
    for profile, redundancy, command in CASES:
        alone, paired = [], []
        for seed in range(RUNS):
            data = random_file(folder / "data", SIZE, seed)
            packed = dnacodec.pack(data, design, profile=profile, redundancy=redundancy, force=True)
            scenario, *options = command.split()
            shutil.rmtree(sequenced, ignore_errors=True)
            run(program, scenario, design, sequenced, *options)
            reads = sorted(sequenced.glob("R?.f*q.gz"))
            alone.append(outcome(reads[:1], data))
            paired.append(outcome(reads, data))
        name = profile + (f", redundancy {redundancy}" if redundancy else "")
        row(name, f"{packed.density:.2f}", command, ", ".join(alone), ", ".join(paired))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
