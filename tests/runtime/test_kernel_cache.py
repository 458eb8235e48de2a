import errno
import importlib
import os
import pkgutil
import sys
from pathlib import Path
from types import ModuleType

import numba
import pytest
from stand_ins import failing

import dnacodec
from dnacodec.runtime import backends, fingerprint, intrinsics, jit, kernel_store, probe


def double(number):
    return 2 * number


def is_compiled_anew():
    """Run a kernel as a new process would: with nothing of it in memory."""
    kernel = jit.kernel(double)
    assert kernel(21) == 42
    return not kernel._dispatcher.stats.cache_hits


@pytest.fixture
def cache(monkeypatch, tmp_path):
    probe.require_working(jit._backend_in_use())  # now, so that it leaves no file in this cache
    numba.core.config.reload_config()
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def installed(cache, monkeypatch, tmp_path):
    """`double` belongs to a package in this folder, and the user's cache is in `home`."""
    code = double.__code__.replace(co_filename=str(tmp_path / "package/double.py"))
    monkeypatch.setattr(double, "__code__", code)
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    return tmp_path / "package"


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
def test_a_cache_that_cannot_be_saved(installed, monkeypatch, tmp_path, call, code):
    with monkeypatch.context() as patch:
        patch.setattr(os, call, failing(code))
        assert is_compiled_anew()
    assert files_in(tmp_path) == []


def make_read_only(monkeypatch, *folders):
    """Permission bits would not stop root."""
    touch = Path.touch

    def touch_elsewhere(path):
        is_refused = any(map(path.is_relative_to, folders))
        (failing(errno.EROFS) if is_refused else touch)(path)

    monkeypatch.setattr(Path, "touch", touch_elsewhere)


@pytest.mark.parametrize(
    ("when_built", "when_run"), [("", ""), ("", "scratch"), ("image", "image")]
)
@pytest.mark.parametrize("has_home", [True, False])
def test_a_read_only_install_uses_what_was_compiled_ahead(
    installed, monkeypatch, tmp_path, when_built, when_run, has_home
):
    """The first two are the values of NUMBA_CACHE_DIR."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", when_built and str(tmp_path / when_built))
    assert is_compiled_anew()
    monkeypatch.setattr(numba.config, "CACHE_DIR", when_run and str(tmp_path / when_run))
    make_read_only(monkeypatch, *([installed, tmp_path / "image"] if has_home else [tmp_path]))
    assert not is_compiled_anew() and len(files_in(tmp_path)) == 1


def test_a_damaged_file_that_is_read_only_is_replaced_elsewhere(installed, monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    assert is_compiled_anew()
    files_in(installed)[0].write_bytes(b"damaged")
    make_read_only(monkeypatch, installed)
    assert is_compiled_anew() and not is_compiled_anew()
    assert len(files_in(tmp_path / "home")) == 1


def test_bounds_checking_has_a_cache_of_its_own(cache, monkeypatch):
    assert is_compiled_anew()
    with monkeypatch.context() as patch:
        patch.setattr(numba.config, "BOUNDSCHECK", None)
        assert is_compiled_anew()
    assert not is_compiled_anew()


def test_old_builds_do_not_pile_up(cache, monkeypatch):
    monkeypatch.setattr(kernel_store, "_FILES_KEPT", 4)
    for version in range(6):
        monkeypatch.setattr(numba, "__version__", str(version))
        assert is_compiled_anew()
    assert len(files_in(cache)) == 4 and not is_compiled_anew()


PARTS = """
from typing import NamedTuple
import numpy as np
from dnacodec.runtime.jit import helper

STEP = 1
TABLE = np.array([10, 20])
UNUSED = 5

class Pair(NamedTuple):
    first: int
    second: int

@helper
def add(pair):
    return pair.first + TABLE[1] + STEP
"""
KERNEL = """
import parts
from dnacodec.runtime.jit import kernel

@kernel
def answer(pair: parts.Pair):
    return parts.add(pair)
"""


@pytest.fixture(params=backends.FASTEST_FIRST[:2], ids=["our cache", "numba's cache"])
def run_with(cache, monkeypatch, request):
    """Load a kernel afresh, with these parts in another file. Return its answer, and its hits."""
    monkeypatch.setattr(jit, "_backends", [request.param])

    def run(parts):
        for name, text in {"parts": parts, "own": KERNEL}.items():
            Path(f"{name}.py").write_text(text)
            # A named tuple is pickled by its name, so a new process finds the class that is there.
            module = sys.modules.get(name) or ModuleType(name)
            monkeypatch.setitem(sys.modules, name, module)
            exec(compile(text, os.path.abspath(f"{name}.py"), "exec"), vars(module))
        answer = module.answer(sys.modules["parts"].Pair(100, 200))
        return answer, len(module.answer._dispatcher.stats.cache_hits)

    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ("STEP = 1", "STEP = 2", 122),
        ("10, 20", "10, 30", 131),
        ("+ STEP", "- STEP", 119),
        ("first: int\n    second: int", "second: int\n    first: int", 221),
    ],
    ids=["constant", "table", "helper", "order of fields"],
)
def test_an_edit_reaches_a_kernel_whose_own_file_is_unchanged(run_with, old, new, answer):
    assert run_with(PARTS) == (121, 0)
    assert run_with(PARTS.replace(old, new)) == (answer, 0)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("UNUSED = 5", "UNUSED = 6\n\n# Lines move."),
        ("def add(pair):", 'def add(pair):\n    """Add."""'),
    ],
    ids=["another constant", "docstring"],
)
def test_an_edit_that_changes_no_machine_code_compiles_nothing(run_with, old, new):
    assert run_with(PARTS) == (121, 0)
    assert run_with(PARTS.replace(old, new)) == (121, 1)


def test_a_change_to_the_compiler_compiles_again(cache, monkeypatch):
    assert is_compiled_anew()
    monkeypatch.setattr(intrinsics, "_HINTS", (0, 2, 1))
    monkeypatch.setattr(fingerprint, "of_module", fingerprint.of_module.__wrapped__)
    assert is_compiled_anew()


def test_a_kernel_that_uses_an_unknown_kind_of_value_is_never_cached(cache):
    foreign = numba.njit(double)
    assert jit.kernel(lambda: foreign(21))() == 42
    assert files_in(cache) == []


def test_every_kernel_of_the_package_can_be_cached():
    modules = pkgutil.walk_packages(dnacodec.__path__, "dnacodec.")
    kernels = {
        value.__wrapped__
        for module in modules
        if module.name != "dnacodec.__main__"
        for value in vars(importlib.import_module(module.name)).values()
        if isinstance(value, jit.Lazy)
    }
    assert len(set(map(fingerprint.of_function, kernels))) == len(kernels) > 100
