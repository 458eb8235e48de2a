"""Large archives: the mixed profiles, and the decay challenge. `scale.py [PART...]`"""

import sys
import tempfile
from pathlib import Path

from common import (
    MIB,
    dnacodec,
    flags,
    random_file,
    report_in,
    restore,
    row,
)

from dnacodec.design.plans import options_of
from dnacodec.design.profiles import PROFILES


def mixed(folder: Path) -> None:
    whole, damaged = folder / "whole.dnac", folder / "mixed.dnac"
    for profile, size in (("tube", 30), ("tube-harsh", 30), ("tube", 100)):
        data = random_file(folder / "data", size * MIB)
        packed = dnacodec("pack", data, "-o", whole, "--profile", profile, "-f", "--json", "-q")
        density = f"{report_in(packed.output)['density']:.3f} bits/nt"
        for factor in (1, 1.1):
            damage = options_of(PROFILES[profile].channels[0].worsened(factor))
            dnacodec("degrade", whole, "-o", damaged, *flags(damage), "--seed", 1, "--force")
            result = restore(damaged, data)
            cost = f"{result.seconds:.0f} s", f"{result.peak:.0f} MiB"
            row(profile, f"{size} MiB", density, f"{factor} times its damage", *cost)


def anchors(folder: Path) -> None:
    """The time of the stages that look fragments up by known symbols, as the archive grows."""
    whole, damaged = folder / "whole.dnac", folder / "mixed.dnac"
    for size in (10, 100):
        data = random_file(folder / "data", size * MIB)
        dnacodec("pack", data, "-o", whole, "--force")
        dnacodec("degrade", whole, "-o", damaged, "--mix", "--break-rate", 0.003, "--seed", 1, "-f")
        result = restore(damaged, data)
        for stage in report_in(result.output)["stages"]:
            if stage["name"] in ("map", "fill gaps"):
                each = f"{1e6 * stage['seconds'] / stage['given']:.2f} µs a fragment"
                row(f"{size} MiB", stage["name"], f"{stage['seconds']:.2f} s", each)
        row(f"{size} MiB", "all", f"{result.seconds:.1f} s", f"{result.peak:.0f} MiB")


def decay(folder: Path) -> None:
    """The decay challenge at its full size."""
    whole, reads, data = folder / "whole.dnac", folder / "reads.fastq", folder / "data"
    pack = "pack", random_file(data, 10**7), "-o", whole, "--profile", "decay", "--json", "-q"
    density = report_in(dnacodec(*pack).output)["density"]
    dnacodec("degrade", whole, "-o", reads, "--scenario", "decay", "--seed", 1)
    result = restore(reads, data)
    row(f"{density:.3f} bits/nt", f"{result.seconds:.0f} s", f"{result.peak:.0f} MiB")


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (mixed, anchors, decay)}
    dnacodec("compile")
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as name:
            PARTS[part](Path(name))
