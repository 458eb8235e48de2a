from pathlib import Path

import pytest

from dnacodec.runtime import cores

V1 = "cpu,cpuacct/cpu.cfs_"


@pytest.mark.parametrize(
    ("own", "files", "expected"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/pod/app", {"pod/cpu.max": "50000 100000", "pod/app/cpu.max": "max 100000"}, 1),
        ("3:cpu,cpuacct:/docker/1", {f"{V1}quota_us": "200000", f"{V1}period_us": "100000"}, 2),
        ("3:cpu,cpuacct:/", {f"{V1}quota_us": "-1", f"{V1}period_us": "100000"}, 64),
        ("4:cpuacct,cpu:/docker/1", {f"{V1}quota_us": "200000", f"{V1}period_us": "100000"}, 2),
        ("4:cpuacct,cpu:/", {"cpu/cpu.cfs_quota_us": "300", "cpu/cpu.cfs_period_us": "100"}, 3),
        ("5:cpuset:/", {f"{V1}quota_us": "200000", f"{V1}period_us": "100000"}, 64),
        ("nonsense", {}, 64),
    ],
)
def test_a_containers_limit_counts(own, files, expected, monkeypatch):
    for name, content in {"own": own, **files}.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(content + "\n")
    monkeypatch.setattr(cores, "_CGROUPS", Path())
    monkeypatch.setattr(cores, "_OWN_GROUPS", Path("own"))
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    assert cores.usable_cores() == expected
