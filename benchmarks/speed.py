"""Speed beside gzip, memory, and start-up time: `speed.py [PART...]`"""

import compileall
import sys
import tempfile
from pathlib import Path

from common import MIB, ROOT, Run, dnacodec, gzip_seconds, median, random_file, restore, row


def against_gzip(folder: Path) -> None:
    whole, damaged = folder / "whole.dnac", folder / "damaged.dnac"
    data = random_file(folder / "data", 256 * MIB)
    for profile in ("tube", "oligo", "torn-light"):
        dnacodec("demo", "--profile", profile)  # warms the kernels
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
    pack("torn-light")
    dnacodec("degrade", whole, "-o", damaged, "--alpha", 0.05, "--seed", 1)
    show("unpack, torn-light at α = 0.05", restore(damaged, data, repeats=3))

    gzip, mixed = gzip_seconds(random_file(data, 10 * MIB)), folder / "mixed.fasta"
    pack("tube")
    dnacodec("degrade", whole, "-o", mixed, "--mix", "--break-rate", 0.003, "--seed", 1)
    show("unpack, 10 MiB of tube, mixed", restore(mixed, data, repeats=5))


def memory(folder: Path) -> None:
    for size in (32, 320):
        data, whole = random_file(folder / "data", size * MIB), folder / "whole.dnac"
        runs = dnacodec("pack", data, "-o", whole, "--force"), restore(whole, data)
        row(f"pack and unpack, {size} MiB", *(f"{result.peak:.0f} MiB" for result in runs))


def start_up(folder: Path) -> None:
    data, whole = random_file(folder / "data", 6), folder / "whole.dnac"
    for arguments in (("--help",), ("pack", data, "-o", whole, "--force"), ("info", whole)):
        row(arguments[0], f"{median(dnacodec(*arguments) for _ in range(9)).seconds:.2f} s")
    cold = dnacodec("pack", data, "-o", whole, "--force", env={"NUMBA_CACHE_DIR": str(folder)})
    row("the first pack", f"{cold.seconds:.1f} s")


def first_run(folder: Path) -> None:
    for profile in ("torn-light", "tube", "decay"):
        cache = {"NUMBA_CACHE_DIR": str(folder / profile)}
        cold, warm = (dnacodec("demo", "--profile", profile, env=cache) for _ in range(2))
        assert "Compiling" in cold.output and "Compiling" not in warm.output
        row(f"first demo, {profile}", f"{cold.seconds - warm.seconds:.1f} s more")


if __name__ == "__main__":
    compileall.compile_dir(ROOT / "dnacodec", quiet=1)  # as an installer does
    PARTS = {part.__name__: part for part in (against_gzip, memory, start_up, first_run)}
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as name:
            PARTS[part](Path(name))
