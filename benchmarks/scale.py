"""How time and memory grow with one mixed pool (`tube`), or with decayed reads (`decay`)."""

import json
import sys
import tempfile
from pathlib import Path

from common import MIB, dnacodec, gzip_seconds, median, random_file, release, restore, row, run


def tube(folder: Path) -> None:
    whole, mixed = folder / "whole.dnac", folder / "mixed.fasta"
    dnacodec("demo")  # warms the kernels
    for size in (1, 10, 100):
        data, repeats = random_file(folder / "data", size * MIB), 3 if size < 100 else 1
        dnacodec("pack", data, "-o", whole, "--force")
        damage = ("degrade", whole, "-o", mixed, "--mix", "--seed", 1, "--force", "--break-rate")
        dnacodec(*damage, 0.003)
        result = restore(mixed, data, repeats)
        speed = f"{gzip_seconds(data) / result.seconds:.3f}× gzip's speed"
        margin = f"margin {json.loads(result.output)['margin']:.0%}"
        row(f"{size} MiB", f"{result.seconds:.1f} s", speed, f"{result.peak:.0f} MiB", margin)
        for rate in (0.007, 0.03) if size == 10 else ():
            dnacodec(*damage, rate)
            refused = median(
                dnacodec("unpack", mixed, "-o", folder / "none", status=1) for _ in range(3)
            )
            row(f"{size} MiB, refused at {rate} breaks/nt", f"{refused.seconds:.1f} s")


def decay(folder: Path) -> None:
    """The first release gets the same input, in its own format."""
    whole, reads, data = folder / "whole.dnac", folder / "reads.fastq", folder / "data"
    random_file(data, 10**7)
    for version in (2, 1):
        code = "--profile", "decay", "--format-version", version
        packed = dnacodec("pack", data, "-o", whole, *code, "--force", "--json", "--quiet")
        dnacodec("degrade", whole, "-o", reads, "--scenario", "decay", "--seed", 1, "--force")
        dnacodec("demo", "--profile", "decay")  # warms the kernels
        runs = {"now": restore(reads, data)}
        if version == 1:
            run(*release(), "demo", "--profile", "decay")
            runs["the first release"] = run(*release(), "unpack", reads, "-o", folder / "old")
        density = f"{json.loads(packed.output)['density']:.3f} bits/nt"
        for name, result in runs.items():
            cost = f"{result.seconds:.0f} s", f"{result.peak:.0f} MiB"
            row(f"10 MB in format {version}", density, name, *cost)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("tube", "decay"):
        with tempfile.TemporaryDirectory() as name:
            {"tube": tube, "decay": decay}[part](Path(name))
