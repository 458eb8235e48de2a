import tomllib

import pytest
from helpers import ROOT
from packaging.requirements import Requirement


@pytest.mark.parametrize(
    ("system", "machine", "newest"),
    [
        ("darwin", "x86_64", "0.62.1"),
        ("darwin", "arm64", "0.68.1"),
        ("linux", "x86_64", "0.68.1"),
        ("win32", "AMD64", "0.68.1"),
    ],
)
def test_each_system_gets_one_bounded_numba(system, machine, newest):
    lines = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    platform = {"sys_platform": system, "platform_machine": machine}
    numbas = [Requirement(line) for line in lines if line.startswith("numba")]
    (chosen,) = [numba for numba in numbas if numba.marker.evaluate(platform)]
    assert max(chosen.specifier.filter(["0.62.1", "0.63.0", "0.68.1", "0.69.0"])) == newest
