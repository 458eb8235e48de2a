"""Holding the arguments of the public functions to their annotations."""

import inspect
import os
import reprlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache, wraps
from types import NoneType, UnionType
from typing import (
    Any,
    Literal,
    SupportsFloat,
    TypeVar,
    Union,
    cast,
    get_args,
    get_origin,
    get_type_hints,
)

from dnacodec.errors import UsageError, decode_name, printable

_Function = TypeVar("_Function", bound=Callable[..., Any])
_NOUNS: dict[object, str] = {
    int: "a whole number",
    float: "a number",
    bool: "True or False",
    str: "text",
    os.PathLike: "a path",
    Callable: "a function",
}


def checks_types(function: _Function) -> _Function:
    """Make a function raise UsageError for an argument that its annotation does not allow.

    Numbers arrive as Python's own, so 1e6 and numpy's integers are counts. An iterable arrives as a
    list. Data, for which an annotation allows bytes, is the function's own to check.
    """
    names = list(inspect.signature(function).parameters)

    @wraps(function)
    def checking(*positional: Any, **named: Any) -> Any:
        annotations = _annotations_of(function)

        def checked(name: str, value: object) -> Any:
            return _checked(name, value, annotations[name]) if name in annotations else value

        return function(
            *map(checked, names, positional),
            *positional[len(names) :],
            **{name: checked(name, value) for name, value in named.items()},
        )

    return cast(_Function, checking)


@cache
def _annotations_of(function: Callable[..., object]) -> dict[str, Any]:
    """Return the annotation of each argument to check, with those that `**options` stands for."""
    annotations = get_type_hints(function)
    del annotations["return"]
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind == parameter.VAR_KEYWORD:
            (options,) = get_args(annotations.pop(parameter.name))
            annotations |= get_type_hints(options)
    return {name: each for name, each in annotations.items() if not _allows_bytes(each)}


def _allows_bytes(annotation: Any) -> bool:
    is_function = get_origin(annotation) is Callable
    return annotation is bytes or (
        not is_function and any(map(_allows_bytes, get_args(annotation)))
    )


def _checked(name: str, value: Any, annotation: Any) -> Any:
    """Return a value as the first kind in an annotation that it fits, or raise UsageError."""
    is_union = get_origin(annotation) in (Union, UnionType)
    kinds = get_args(annotation) if is_union else (annotation,)
    for kind in kinds:
        if get_origin(kind) not in (Iterable, Sequence):
            with suppress(TypeError, ValueError, OverflowError):
                return _converted(value, kind)
        elif isinstance(value, Iterable) and not isinstance(value, str | bytes):
            with suppress(TypeError):  # numpy's arrays of no dimension only claim to be iterable
                return [_checked(f"each item of {name}", item, *get_args(kind)) for item in value]
    *others, last = [_noun(kind) for kind in kinds if kind is not NoneType]
    wanted = f"{', '.join(others)} or {last}" if others else last
    raise UsageError(f"{name} must be {wanted}, not {printable(reprlib.repr(value))}")


def _converted(value: Any, kind: Any) -> Any:
    """Return a value as a kind that is no iterable, or raise TypeError or the like."""
    if get_origin(kind) is Literal:
        if isinstance(value, str) and value in get_args(kind):
            return value
    elif isinstance(value, get_origin(kind) or kind):
        return value
    elif get_origin(kind) is os.PathLike:
        if isinstance(value, bytes) and b"\0" not in value:
            return decode_name(value)
    elif kind is bool:
        if value in (None, 0, 1):
            return bool(value)
    elif kind is float and _is_number(value):
        return value if isinstance(value, int) else float(value)
    elif kind is int and _is_number(value) and value == int(value):
        return int(value)
    raise TypeError


def _is_number(value: object) -> bool:
    """Return whether a value is one number. numpy's texts and arrays convert to one too."""
    is_single = not isinstance(value, str | bytes) and not getattr(value, "ndim", 0)
    return is_single and isinstance(value, SupportsFloat)


def _noun(kind: Any) -> str:
    origin = get_origin(kind) or kind
    if origin is Literal:
        return " or ".join(map(repr, get_args(kind)))
    return (
        "a list" if origin in (Iterable, Sequence) else _NOUNS.get(origin, f"a {origin.__name__}")
    )
