"""Large archives: the mixed profiles, and the decay challenge. `scale.py [PART...]`"""

import json
import sys
import tempfile
from pathlib import Path

from common import MIB, dnacodec, random_file, release, restore, row, run

from dnacodec.design.plans import options_of
from dnacodec.design.profiles import PROFILES


def mixed(folder: Path) -> None:
    whole, damaged = folder / "whole.dnac", folder / "mixed.dnac"
    dnacodec("demo")  # warms the kernels
    for profile, size in (("tube", 30), ("tube-harsh", 30), ("tube", 100)):
        data = random_file(folder / "data", size * MIB)
        packed = dnacodec("pack", data, "-o", whole, "--profile", profile, "-f", "--json", "-q")
        density = f"{json.loads(packed.output)['density']:.3f} bits/nt"
        for factor in (1, 1.1):
            damage = options_of(PROFILES[profile].channels[0].worsened(factor))
            del damage["mix"]
            flags = [f"--{name.replace('_', '-')}={value}" for name, value in damage.items()]
            dnacodec("degrade", whole, "-o", damaged, "--mix", *flags, "--seed", 1, "--force")
            result = restore(damaged, data)
            cost = f"{result.seconds:.0f} s", f"{result.peak:.0f} MiB"
            row(profile, f"{size} MiB", density, f"{factor} times its damage", *cost)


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
    for part in sys.argv[1:] or ("mixed", "decay"):
        with tempfile.TemporaryDirectory() as name:
            {"mixed": mixed, "decay": decay}[part](Path(name))
