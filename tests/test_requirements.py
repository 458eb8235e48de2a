import runpy
import tomllib

import pytest
from helpers import ROOT
from packaging.requirements import Requirement


@pytest.mark.parametrize(
    ("system", "machine", "newest"),
    [
        ("darwin", "x86_64", "0.62.1"),
        ("darwin", "arm64", "1.0"),
        ("linux", "x86_64", "1.0"),
        ("win32", "AMD64", "1.0"),
    ],
)
def test_only_intel_macs_are_held_to_an_old_numba(system, machine, newest):
    lines = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    platform = {"sys_platform": system, "platform_machine": machine}
    numbas = [Requirement(line) for line in lines if line.startswith("numba")]
    (chosen,) = [numba for numba in numbas if numba.marker.evaluate(platform)]
    assert max(chosen.specifier.filter(["0.62.1", "0.63.0", "0.68.1", "1.0"])) == newest


def test_the_run_with_the_lowest_versions_pins_every_requirement():
    pinned = map(Requirement, runpy.run_path(str(ROOT / ".ci/lowest.py"))["lowest_requirements"]())
    loose = [each.name for each in pinned if "==" not in {s.operator for s in each.specifier}]
    assert loose == ["llvmlite"]  # which numba pins
