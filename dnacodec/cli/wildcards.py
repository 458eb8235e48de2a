"""Doing a shell's work on Windows, where cmd.exe leaves `*`, `~` and variables to the program.

typer would expand every argument alike, and so turn `--only "*.txt"` into the names in the
current folder. Here the arguments are parsed first, and only paths are expanded.
"""

import glob
import os
from typing import Any

from typer.core import TyperArgument, TyperCommand

from dnacodec.errors import UsageError, printable

UNEXPANDED = "unexpanded"  # the context's `obj`, when no shell has expanded the arguments
# These take no wildcards.
_SINGLE_PATHS = ("output", "plot", "plan", "record", "beside", "primer_set", "table", "top_up")
_LIKE = "--like"  # the one option that takes several paths, as a wildcard gives them


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        rest = super().parse_args(ctx, _with_each_named(args))
        if ctx.obj == UNEXPANDED:
            for parameter in self.params:
                if given := ctx.params.get(parameter.name):
                    ctx.params[parameter.name] = _expanded(parameter, given)
        return rest


def _with_each_named(args: list[str]) -> list[str]:
    """`--like a b` becomes `--like a --like b`, which is all that typer can parse."""
    named: list[str] = []
    for word in args:
        if named[-2:-1] == [_LIKE] and not word.startswith("-"):
            named.append(_LIKE)
        named.append(word)
    return named


def _expanded(parameter: Any, given: Any) -> Any:
    if parameter.name in _SINGLE_PATHS:
        return _substituted(given)
    is_read = isinstance(parameter, TyperArgument) or parameter.name in ("like", "reference")
    if not is_read:
        return given
    if not isinstance(given, str):
        return [path for pattern in given for path in _matches(pattern)]
    first, *others = _matches(given)
    if others:
        raise UsageError(f"{printable(given)} matches several paths, and only one can be taken")
    return first


def _matches(pattern: str) -> list[str]:
    """A file such as photo[1].jpg stands for itself, and so does a pattern with no match."""
    if os.path.lexists(pattern):
        return [pattern]
    pattern = _substituted(pattern)
    return sorted(glob.glob(pattern, recursive=True)) or [pattern]


def _substituted(path: str) -> str:
    return os.path.expandvars(os.path.expanduser(path))
