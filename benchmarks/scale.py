"""How time and memory grow with one mixed pool (`tube`), or with decayed reads (`decay`)."""

import json
import sys
import tempfile
from pathlib import Path

from common import MIB, dnacodec, gzip_seconds, median, random_file, restore, row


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
    whole, reads = folder / "whole.dnac", folder / "reads.fastq"
    dnacodec("demo", "--profile", "decay")
    for size in (10**6, 10**7):
        data = random_file(folder / "data", size)
        packed = dnacodec("pack", data, "-o", whole, "--profile", "decay", "--force", "--json")
        dnacodec("degrade", whole, "-o", reads, "--scenario", "decay", "--seed", 1, "--force")
        result = restore(reads, data)
        report, density = json.loads(result.output), json.loads(packed.output)["density"]
        cost = f"{result.seconds:.0f} s", f"{result.peak:.0f} MiB"
        reads_seen = f"{report['fragments']:,} reads"
        row(
            f"{size / 1e6:.0f} MB",
            f"{density:.3f} bits/nt",
            reads_seen,
            *cost,
            f"margin {report['margin']:.0%}",
        )


if __name__ == "__main__":
    for part in sys.argv[1:] or ("tube", "decay"):
        with tempfile.TemporaryDirectory() as name:
            {"tube": tube, "decay": decay}[part](Path(name))
