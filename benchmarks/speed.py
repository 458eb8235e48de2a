"""Speed and memory on labelled pools, start-up time, and the speed of the sequence reader."""

import json
import sys
import tempfile
from pathlib import Path

from common import MIB, dnacodec, gzip_seconds, median, random_file, restore, row, run

READER = """
import sys, time
from dnacodec.pools.sources import Sources
for _ in range(2):  # the first pass loads the kernel
    start = time.perf_counter()
    reads = sum(batch.fragments for batch in Sources(sys.argv[1]).items())
print(reads / (time.perf_counter() - start))
"""


def throughput(folder: Path) -> None:
    whole, torn = folder / "whole.dnac", folder / "torn.dnac"
    peaks = {}
    for size in (1, 32, 64, 320):  # the first only warms the kernels
        data, repeats = random_file(folder / "data", size * MIB), 3 if size == 64 else 1
        packing = ("pack", data, "-o", whole, "--profile", "torn-light", "--force")
        tearing = ("degrade", whole, "-o", torn, "--alpha", 0.05, "--seed", 1, "--force")
        runs = {
            "pack": median(dnacodec(*packing) for _ in range(repeats)),
            "degrade": dnacodec(*tearing),
            "unpack": restore(torn, data, repeats),
        }
        peaks[size] = {name: result.peak for name, result in runs.items()}
        if size == 64:
            gzip = gzip_seconds(data)
            row("gzip -6, 64 MiB", f"{gzip:.2f} s")
            for name, result in runs.items():
                row(name, f"{result.seconds:.2f} s", f"{gzip / result.seconds:.2f}× gzip's speed")
    for name, peak in peaks[320].items():
        row(name, f"{peaks[32][name]:.0f} MiB at 32 MiB", f"{peak:.0f} MiB at 320 MiB")
    row("--help", f"{median(dnacodec('--help') for _ in range(9)).seconds:.2f} s")
    row("info", f"{median(dnacodec('info', whole) for _ in range(9)).seconds:.2f} s")


def first_run(folder: Path) -> None:
    for profile in ("torn-light", "tube", "decay"):
        cache = {"NUMBA_CACHE_DIR": str(folder / profile)}
        cold, warm = (dnacodec("demo", "--profile", profile, env=cache) for _ in range(2))
        assert "Compiling" in cold.output and "Compiling" not in warm.output
        row(f"first demo, {profile}", f"{cold.seconds - warm.seconds:.1f} s more")


def reader(folder: Path) -> None:
    pool, reads = folder / "decay.dnac", folder / "reads.fastq"
    dnacodec("pack", random_file(folder / "data", MIB), "-o", pool, "--profile", "decay")
    written = dnacodec("degrade", pool, "-o", reads, "--scenario", "decay", "--json", "--quiet")
    speed = float(run(sys.executable, "-c", READER, reads).output.split()[-1])
    row(
        f"reading {json.loads(written.output)['fragments']:,} reads of 150 nt",
        f"{speed:,.0f} reads/s",
    )


if __name__ == "__main__":
    for part in (throughput, first_run, reader):
        with tempfile.TemporaryDirectory() as name:
            part(Path(name))
