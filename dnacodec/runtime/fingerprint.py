"""The fingerprint of a kernel: a hash of everything that numba compiles into it.

It is taken from the objects in memory, and not from their files. So it is always that of the code
which is running, and docstrings, comments and line numbers leave it as it is.
"""

import builtins
import dis
import functools
import hashlib
import inspect
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, str, bytes, range, slice, np.generic, np.dtype)
# Their code is numba's own, so the versions of Python, numpy and numba stand for it.
_LIBRARIES = ("builtins", "math", "numpy")
_NAME_DIGITS = 16  # of a hash in a name: 64 bits, since Windows limits a path to 260 characters


class UnknownValueError(Exception):
    """A kernel uses a value that this module cannot describe, so it must not be cached."""


@functools.cache
def of_function(function: FunctionType) -> str:
    """Hash a function's instructions, its defaults, and every outside value that it names."""
    instructions = list(_instructions(function.__code__))
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    values = [function.__defaults__, *enclosed, *_globals_used(function, instructions)]
    return _hash(function.__name__, instructions, list(map(_describe, values)))


@functools.cache
def of_module(module: ModuleType) -> str:
    """Hash the code and the constants of a module that steers the compiler."""
    return _hash(list(_definitions(module, module.__name__)))


def of_build(function: FunctionType, options: dict[str, Any], steering: list[ModuleType]) -> str:
    """Hash a kernel with its options, the modules that steer the compiler, and the tools."""
    import numba

    tools = sys.version, np.__version__, numba.__version__, numba.config.BOUNDSCHECK
    code = function.__module__, of_function(function), list(map(of_module, steering))
    return _hash(code, sorted(options.items()), tools)


def for_file_name(*parts: object) -> str:
    """Return a short hash of the parts' reprs."""
    return _hash(*parts)[:_NAME_DIGITS]


def size_of(function: FunctionType) -> int:
    """Count the instructions in a function and in every helper that it leads to."""
    sizes, waiting = {}, [function]
    while waiting:
        if (each := waiting.pop()) not in sizes:
            sizes[each] = len(instructions := list(_instructions(each.__code__)))
            used: list[Any] = list(_globals_used(each, instructions))
            waiting += [value.__wrapped__ for value in used if hasattr(value, "numba_options")]
    return sum(sizes.values())


def _hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _instructions(code: CodeType) -> Iterator[tuple[str, Any]]:
    """Yield each operation with its argument, those of nested functions too."""
    yield "arguments", code.co_varnames[: code.co_argcount]
    for instruction in dis.get_instructions(code):
        if isinstance(instruction.argval, CodeType):
            yield from _instructions(instruction.argval)
        elif isinstance(instruction.argval, frozenset):  # whose order differs between processes
            yield instruction.opname, sorted(map(repr, instruction.argval))
        else:
            yield instruction.opname, instruction.argval


def _globals_used(function: FunctionType, instructions: list[tuple[str, Any]]) -> Iterator[object]:
    """Yield the value of each global name, or of `module.name` where the name is a module's."""
    module = None
    for operation, name in instructions:
        if operation == "EXTENDED_ARG":
            continue
        if module is not None and operation in ("LOAD_ATTR", "LOAD_METHOD"):
            value = getattr(module, name)
        elif module is not None:
            raise UnknownValueError(f"{module.__name__} is passed on as a whole")
        elif operation == "LOAD_GLOBAL":
            value = function.__globals__.get(name, getattr(builtins, name, None))
        else:
            continue
        module = value if isinstance(value, ModuleType) else None
        if module is None:
            yield value


def _describe(value: Any) -> object:
    """Return something whose repr differs for any two values that compile differently."""
    if hasattr(value, "numba_options"):  # another kernel or a helper
        return of_function(value.__wrapped__), value.numba_options
    if isinstance(value, _PLAIN):
        return type(value).__name__, repr(value)
    if isinstance(value, np.ndarray):
        return repr(value.dtype), value.shape, value.strides, _hash(value.tobytes())
    if isinstance(value, tuple):
        return _describe(type(value)), list(map(_describe, value))
    if isinstance(value, type) and hasattr(value, "_fields"):
        defaults = tuple(value._field_defaults.values())  # type: ignore[attr-defined]
        return value.__module__, value.__qualname__, value._fields, _describe(defaults)
    if isinstance(value, np.ufunc):
        return "ufunc", value.__name__
    if callable(value) and getattr(value, "__module__", "").partition(".")[0] in _LIBRARIES:
        return value.__module__, value.__qualname__
    if isinstance(value, FunctionType):  # the name of an intrinsic
        return of_function(value)
    raise UnknownValueError(repr(value))


def _definitions(scope: object, module_name: str) -> Iterator[object]:
    """Yield the instructions of each function in a module or class, and each constant there."""
    for name, value in vars(scope).items():
        is_own = getattr(value, "__module__", None) == module_name
        if is_own and inspect.isclass(value):
            yield name, list(_definitions(value, module_name))
        elif is_own and inspect.isfunction(value):
            yield name, list(_instructions(value.__code__))
        elif isinstance(value, (*_PLAIN, tuple)) and not name.startswith("__"):
            yield name, value
