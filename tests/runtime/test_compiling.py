import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from helpers import COMMAND, make_file

import dnacodec
from dnacodec.runtime import jit, kernel_groups, kernel_store

SCRIPT = """
import sys
from dnacodec.runtime import compiling, kernel_groups
sys.executable = {executable!r}
compiling.compile_missing(kernel_groups.CONTAINER, 2, lambda *told: print(told[1] / told[2]))
kernels = map(kernel_groups.kernel_named, kernel_groups.CONTAINER)
print(sum(bool(kernel._dispatcher.overloads) for kernel in kernels))
"""


@pytest.fixture
def cached(monkeypatch, tmp_path):
    """New processes get an empty cache. This gives the kernels that are then in it."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def names():
        found = (path.name.partition("-")[0] for path in tmp_path.rglob("kernels/*"))
        return sorted(name for name in found if not name.startswith("probe."))

    return names


def short_names(*groups):
    return sorted(".".join(name.split(".")[-2:]) for group in groups for name in group)


def test_every_kernel_is_listed_once():
    sources = Path(dnacodec.__file__).parent.rglob("*.py")
    lines = [line for path in sources for line in path.read_text("utf-8").splitlines()]
    count = lines.count("@kernel") + lines.count("@allocating_kernel")
    assert count == len(kernel_groups.EVERY_KERNEL) == len(set(kernel_groups.EVERY_KERNEL))
    assert all(kernel_groups.kernel_named(n).name == n for n in kernel_groups.EVERY_KERNEL)


@pytest.mark.slow
def test_the_first_pack_compiles_what_it_needs_once_and_no_decoder(cached, monkeypatch):
    """This is the build that users get. With no bounds checks, far more is vectorised."""
    monkeypatch.delenv("NUMBA_BOUNDSCHECK")
    command = [*COMMAND, "pack", make_file(), "-o", "a.fasta", "--force", "--jobs", "2"]
    first, second = (subprocess.run(command, capture_output=True, text=True) for _ in range(2))
    assert first.stderr.count("Compiling") == 1 and "Compiling" not in second.stderr
    needed = kernel_groups.ENCODING, kernel_groups.TEXT, kernel_groups.REPAIR
    assert cached() == short_names(*needed, kernel_groups.READING_BACK)
    done = subprocess.run([*COMMAND, "demo", make_file(30_000), "--json"], capture_output=True)
    assert done.returncode == 0 and json.loads(done.stdout)["identical"]


@pytest.mark.slow
@pytest.mark.parametrize(("executable", "here"), [(sys.executable, 0), ("no such program", 2)])
def test_other_processes_compile_or_else_this_one(cached, executable, here):
    script = SCRIPT.format(executable=executable)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    start, midway, end, loaded = map(float, done.stdout.split())
    assert 0 == start < midway < end == 1 and loaded == here
    assert cached() == short_names(kernel_groups.CONTAINER)


@pytest.mark.slow
def test_after_compile_nothing_is_left_to_compile(cli):
    assert cli("compile")[0] == 0
    count = len(kernel_groups.EVERY_KERNEL)
    assert cli("compile")[:2] == (0, f"All {count} kernels are ready.\n")


def test_compile_fails_if_its_work_cannot_be_kept(cli, monkeypatch):
    monkeypatch.setattr(kernel_store.Store, "folder", property(lambda _: None))
    monkeypatch.setattr(kernel_store.Store, "holds", lambda *_: False)
    status, _, error = cli("compile")
    assert status == 1 and "NUMBA_CACHE_DIR" in error and not os.listdir()


def test_threads_that_call_a_kernel_at_once_share_one_dispatcher():
    kernel, seen = jit.kernel(lambda: 0), []
    threads = [threading.Thread(target=lambda: seen.append(kernel._dispatcher)) for _ in range(8)]
    with jit._lock:
        for thread in threads:
            thread.start()
    for thread in threads:
        thread.join()
    assert len(seen) == 8 and len(set(map(id, seen))) == 1
