"""Pack, degrade, unpack and compare, in a temporary folder."""

import filecmp
import os
import shutil
import tempfile
from dataclasses import asdict
from pathlib import Path

from dnacodec.channel.model import Channel
from dnacodec.commands.degrade import degrade
from dnacodec.commands.pack import pack
from dnacodec.commands.unpack import unpack
from dnacodec.design.profiles import DEFAULT, profile_named
from dnacodec.errors import UsageError, file_errors
from dnacodec.files.walk import list_inputs
from dnacodec.format.files import FILE, SYMLINK
from dnacodec.reports import DemoReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.kernel_groups import GAPS, LEVELS, MAPPING, ROUND_TRIP, SEARCH, Group
from dnacodec.runtime.output import STDIO, PathLike
from dnacodec.runtime.workers import Progress, no_progress, open_workers


@checks_types
def demo(
    path: PathLike | None = None,
    *,
    profile: str = DEFAULT,
    seed: int = 1,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> DemoReport:
    """Pack, degrade and unpack `path`, and report each step and whether the copy is identical.

    The damage is that which the profile survives. The default input is dnacodec's own source.
    """
    if path == STDIO:
        raise UsageError("the demo reads its input twice, so it cannot take standard input")
    claim = profile_named(profile)
    with (
        open_workers(jobs, progress, _kernels_for(claim.channels[0])),
        file_errors("use", "a temporary folder"),
        tempfile.TemporaryDirectory() as name,
    ):
        folder = Path(name)
        whole, damaged, out = folder / "whole.dnac", folder / "damaged.fasta", folder / "out"
        path = _own_source(folder) if path is None else path
        packed = pack(path, whole, profile=profile, jobs=jobs, progress=progress)
        damage = asdict(claim.channels[0])
        degraded = degrade(whole, damaged, seed=seed, jobs=jobs, progress=progress, **damage)
        restored = unpack(damaged, out, jobs=jobs, progress=progress)
        return DemoReport(
            pack=packed,
            degrade=degraded,
            unpack=restored,
            damage=claim.survives.partition(", or ")[0],
            identical=_identical(path, out),
        )


def _kernels_for(channel: Channel) -> list[Group]:
    if not channel.mixes:
        return [*ROUND_TRIP, SEARCH, LEVELS]
    return [*ROUND_TRIP, MAPPING, *([] if channel.scenario else [LEVELS, GAPS])]


def _own_source(folder: Path) -> Path:
    """Copy dnacodec's source into `folder`, without the caches, which numba may be writing to."""
    copy = folder / "dnacodec"
    for file in Path(__file__).parents[1].rglob("*.py"):
        target = copy / file.relative_to(Path(__file__).parents[1])
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, target)
    return copy


def _identical(original: PathLike, out: Path) -> bool:
    for item in list_inputs([original], out).inputs:
        copy = os.path.join(os.fsencode(out), item.entry.path)
        if item.entry.kind == FILE:
            same = os.path.isfile(copy) and filecmp.cmp(item.origin or b"", copy, shallow=False)
        elif item.entry.kind == SYMLINK:
            same = os.path.islink(copy) and os.readlink(copy) == item.entry.link
        else:
            same = os.path.isdir(copy)
        if not same:
            return False
    return True
