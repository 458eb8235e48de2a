import errno
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numba
import pytest
from helpers import ROOT
from stand_ins import failing

from dnacodec import jit, kernel_cache


def double(number):
    return 2 * number


def is_compiled_anew():
    """Run a kernel as a new process would: with nothing of it in memory."""
    kernel = jit.kernel(double)
    assert kernel(21) == 42
    return not kernel._dispatcher.stats.cache_hits


@pytest.fixture
def cache(monkeypatch, tmp_path):
    """The cache's folder, for a package that is just package/helpers.py."""
    Path("package").mkdir()
    Path("package/helpers.py").write_text("first")
    monkeypatch.setattr(kernel_cache, "_PACKAGE", tmp_path / "package")
    monkeypatch.setattr(jit, "_IMPORTED_AT", time.time())
    numba.core.config.reload_config()
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def files_in(cache):
    return [path for path in cache.rglob("*") if path.is_file()]


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:1000] + bytes([content[1000] ^ 1]) + content[1001:],
    ],
)
def test_a_damaged_file_is_compiled_again_and_healed(cache, damage):
    assert is_compiled_anew()
    (path,) = files_in(cache)
    path.write_bytes(damage(path.read_bytes()))
    assert is_compiled_anew()
    assert not is_compiled_anew()


@pytest.mark.parametrize(
    ("call", "code"), [("replace", errno.ENOSPC), ("mkdir", errno.EROFS), ("open", errno.EROFS)]
)
def test_a_cache_that_cannot_be_saved(cache, monkeypatch, call, code):
    with monkeypatch.context() as patch:
        patch.setattr(os, call, failing(code))
        patch.setattr(
            numba.core.caching.CacheImpl,
            "_locator_classes",
            [numba.core.caching.UserProvidedCacheLocator],
        )
        assert is_compiled_anew()
    assert files_in(cache) == []


def test_bounds_checking_has_a_cache_of_its_own(cache, monkeypatch):
    assert is_compiled_anew()
    with monkeypatch.context() as patch:
        patch.setattr(numba.config, "BOUNDSCHECK", None)
        assert is_compiled_anew()
    assert not is_compiled_anew()


def test_old_builds_do_not_pile_up(cache, monkeypatch):
    for version in range(6):
        Path("package/helpers.py").write_text(str(version))
        monkeypatch.setattr(jit, "_IMPORTED_AT", time.time())
        assert is_compiled_anew()
    assert len(files_in(cache)) == 4 and not is_compiled_anew()


def test_nothing_is_cached_for_sources_that_changed_in_mid_run(cache, monkeypatch):
    monkeypatch.setattr(jit, "_IMPORTED_AT", os.path.getmtime("package/helpers.py") - 1)
    assert is_compiled_anew() and files_in(cache) == []


def test_an_upgrade_reaches_a_kernel_whose_own_file_is_unchanged():
    package = Path("dnacodec")
    package.mkdir()
    for name in ("jit.py", "compiler.py", "intrinsics.py", "kernel_cache.py", "errors.py"):
        shutil.copy(ROOT / "dnacodec" / name, package)
    (package / "__init__.py").write_text(
        "from dnacodec.jit import kernel\n"
        "from dnacodec.constants import ANSWER\n"
        "answer = kernel(lambda: ANSWER)\n"
    )
    script = (
        "from dnacodec import answer; print(answer(), len(answer._dispatcher.stats.cache_hits))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": "cache"}

    def run(answer):
        (package / "constants.py").write_text(f"ANSWER = {answer}")
        command = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(command, env=environment, text=True).split()

    assert [run(1), run(2), run(2)] == [["1", "0"], ["2", "0"], ["2", "1"]]
