"""Speed beside gzip, the speed of repairs, memory, and start-up time: `speed.py [PART...]`"""

import compileall
import sys
import tempfile
from itertools import count
from pathlib import Path

from common import (
    MIB,
    ROOT,
    Run,
    dnacodec,
    gzip_seconds,
    median,
    random_file,
    restore,
    row,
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


def damaged(folder: Path) -> None:
    whole, pool = folder / "whole.dnac", folder / "damaged.dnac"
    for size, profile, damage in (
        (64, "torn-light", ("--alpha", 0.05)),
        (10, "tube", ("--mix", "--break-rate", 0.003)),
    ):
        data = random_file(folder / "data", size * MIB)
        dnacodec("pack", data, "-o", whole, "--profile", profile, "-f")
        dnacodec("degrade", whole, "-o", pool, *damage, "--seed", 1, "-f")
        result = restore(pool, data, repeats=3)
        row(f"{size} MiB of {profile}", damage, f"{result.seconds:.1f} s", f"{result.peak:.0f} MiB")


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
    for arguments in pack, ("demo",), ("compile",):
        row(arguments[0], f"{dnacodec(*arguments, env=next(caches)).seconds:.1f} s")


if __name__ == "__main__":
    compileall.compile_dir(ROOT / "dnacodec", quiet=1)  # as an installer does
    PARTS = {part.__name__: part for part in (against_gzip, damaged, memory, start_up, first_run)}
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as name:
            PARTS[part](Path(name))
