"""Speed beside gzip and version 1.1.0, memory, and start-up time: `speed.py [PART...]`"""

import compileall
import sys
import tempfile
from itertools import count
from pathlib import Path

from common import (
    MIB,
    ROOT,
    VERSION_1_1,
    Argument,
    Run,
    checkout,
    dnacodec,
    gzip_seconds,
    median,
    programs,
    random_file,
    restore,
    row,
    run,
)


def against_gzip(folder: Path) -> None:
    whole = folder / "whole.dnac"
    data = random_file(folder / "data", 256 * MIB)
    dnacodec("compile")
    gzip = gzip_seconds(data)
    row("gzip -6, 256 MiB", f"{gzip:.2f} s")

    def show(name: str, result: Run) -> None:
        speed = f"{gzip / result.seconds:.2f}× gzip's speed"
        row(name, f"{result.seconds:.2f} s", speed, f"{result.peak:.0f} MiB")

    def pack(profile: str) -> Run:
        return dnacodec("pack", data, "-o", whole, "--profile", profile, "--force")

    show("pack, oligo", median(pack("oligo") for _ in range(3)))
    show("pack, tube", median(pack("tube") for _ in range(3)))
    show("unpack, tube, undamaged", restore(whole, data, repeats=3))


def compare(name: str, runs: list[list[Run]]) -> None:
    """`runs` has a pair for each repeat. They take turns, so the machine's noise hits both."""
    before, now = (median(side) for side in zip(*runs, strict=True))
    times = f"{before.seconds:.1f} s", f"{now.seconds:.1f} s", f"{now.seconds / before.seconds:.2f}"
    row(name, *times, f"{now.peak:.0f} MiB")


def against_baseline(folder: Path) -> None:
    whole, data, out = folder / "whole.dnac", folder / "data", folder / "out"
    torn, mixed = folder / "torn.dnac", folder / "mixed.fasta"

    def measure(name: str, repeats: int, *arguments: Argument) -> None:
        """The first pair of runs is not counted: it may compile."""
        runs = [
            [run(*each, *arguments, "-f") for each in programs(VERSION_1_1)]
            for _ in range(repeats + 1)
        ]
        compare(name, runs[1:])

    def unpack(name: str, repeats: int, pool: Path) -> None:
        measure(f"unpack, {name}", repeats, "unpack", pool, "-o", out)
        run("cmp", data, out / data.name)

    random_file(data, 64 * MIB)
    for profile in ("oligo", "tube"):
        measure(f"pack, 64 MiB of {profile}", 5, "pack", data, "-o", whole, "--profile", profile)
    unpack("64 MiB of tube, undamaged", 5, whole)
    dnacodec("pack", data, "-o", whole, "--profile", "torn-light", "-f")
    dnacodec("degrade", whole, "-o", torn, "--alpha", 0.05, "--seed", 1)
    unpack("64 MiB of torn-light at α = 0.05", 3, torn)
    dnacodec("pack", random_file(data, 10 * MIB), "-o", whole, "-f")
    dnacodec("degrade", whole, "-o", mixed, "--mix", "--break-rate", 0.003, "--seed", 1)
    unpack("10 MiB of tube, mixed at 0.003 breaks/nt", 7, mixed)


def memory(folder: Path) -> None:
    for size in (32, 320):
        data, whole = random_file(folder / "data", size * MIB), folder / "whole.dnac"
        runs = dnacodec("pack", data, "-o", whole, "--force"), restore(whole, data)
        row(f"pack and unpack, {size} MiB", *(f"{result.peak:.0f} MiB" for result in runs))


def start_up(folder: Path) -> None:
    data, whole = random_file(folder / "data", 6), folder / "whole.dnac"
    for arguments in (("--help",), ("pack", data, "-o", whole, "--force"), ("info", whole)):
        row(arguments[0], f"{median(dnacodec(*arguments) for _ in range(9)).seconds:.2f} s")


def first_run(folder: Path) -> None:
    """Each run has an empty cache."""
    caches = ({"NUMBA_CACHE_DIR": str(folder / f"cache{number}")} for number in count())
    pack = "pack", random_file(folder / "data", 20_000), "-o", folder / "a.fasta", "-f"
    for name, arguments in (("pack to FASTA", pack), ("demo", ("demo",))):
        runs = [
            [run(*each, *arguments, env=next(caches)) for each in programs(VERSION_1_1)]
            for _ in range(3)
        ]
        compare(f"the first {name}", runs)
    row("compile", f"{dnacodec('compile', env=next(caches)).seconds:.0f} s")


if __name__ == "__main__":
    for package in (ROOT, checkout(VERSION_1_1)):
        compileall.compile_dir(package / "dnacodec", quiet=1)  # as an installer does
    PARTS = {
        part.__name__: part
        for part in (against_gzip, against_baseline, memory, start_up, first_run)
    }
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as name:
            PARTS[part](Path(name))
