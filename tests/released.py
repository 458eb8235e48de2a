"""What a release promised, as plain data: its strands and its interface.

`python tests/released.py`, run against a release, prints its file in fixtures/released.
"""

import dataclasses
import hashlib
import inspect
import json
import tempfile
from contextlib import chdir
from pathlib import Path

import typer
from helpers import PRIMERS, make_file

import dnacodec
import dnacodec.cli
import dnacodec.errors
import dnacodec.reports

PROFILES = "paper torn-light torn-medium torn-heavy tube tube-harsh oligo decay".split()  # noqa: SIM905
THREE_BLOCKS = 2_700_000
CASES = {
    **{f"{name}, small": (5000, {"profile": name}) for name in PROFILES},
    **{f"{name}, three blocks": (THREE_BLOCKS, {"profile": name}) for name in PROFILES},
    "primers": (5000, {"profile": "oligo", "primers": PRIMERS, "strand_length": 200}),
    "short strands": (5000, {"profile": "decay", "strand_length": 108, "redundancy": 0.25}),
    "another alphabet": (5000, {"profile": "paper", "alphabet": "dna-constrained"}),
    "own code": (5000, {"d_sec": 15, "m": 3, "layers": 3, "parity": "staircase"}),
}


def strands_hash(size, options):
    """Of the FASTA file that random bytes pack into. zstd stores those as they are."""
    if "format_version" in inspect.signature(dnacodec.pack).parameters:
        options = {"format_version": 1, **options}
    dnacodec.pack(make_file(size), "strands.fasta", force=True, **options)
    return hashlib.sha256(Path("strands.fasta").read_bytes()).hexdigest()


def interface():
    """A line for each public name, argument, field and flag."""
    public = {name: getattr(dnacodec, name) for name in dnacodec.__all__}
    for name in ("compile", "list"):  # not in __all__, where they would hide Python's own
        if hasattr(dnacodec, name):
            public[name] = getattr(dnacodec, name)
    for module in (dnacodec.formulas, dnacodec.errors, dnacodec.reports):
        for name, value in vars(module).items():
            is_ours = getattr(value, "__module__", None) == module.__name__
            if name in getattr(module, "__all__", ()) or (is_ours and inspect.isclass(value)):
                public[f"{module.__name__.removeprefix('dnacodec.')}.{name}"] = value
    public["cli.main"] = dnacodec.cli.main
    public["NestedVT.decode()"] = type(dnacodec.NestedVT(7, 2, 2).decode([], decoder="paper"))
    lines = [line for name, value in public.items() for line in _describe(name, value)]
    return sorted([*lines, *_flags()])


def _describe(name, value):
    yield name
    if inspect.isfunction(value):
        yield from _arguments(name, value)
    elif inspect.isclass(value) and issubclass(value, Exception):
        yield f"{name} exits with {value.exit_status}"
        yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-2])
    elif dataclasses.is_dataclass(value):
        yield from _arguments(name, value)
        members = {member: kept for member, kept in vars(value).items() if member[0] != "_"}
        for member, kept in members.items():
            if inspect.isfunction(kept) or isinstance(kept, property):
                yield from _describe(f"{name}.{member}", kept)


def _arguments(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        where = "keyword" if argument.kind == argument.KEYWORD_ONLY else f"place {place}"
        if argument.default is argument.empty:
            default = "required"
        elif callable(argument.default):
            default = "optional"
        else:
            default = f"default {argument.default!r}"
        yield f"{name}({argument.name}): {where}, {default}"


def _flags():
    app = getattr(dnacodec.cli, "app", None) or dnacodec.cli.app_for([])  # 1.1.0 has the first
    group = typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        for option in command.params:
            kind = "flag" if getattr(option, "is_flag", False) else "value"
            spellings = [spelling for spelling in option.opts if spelling.startswith("-")]
            yield from (f"$ dnacodec {name} {spelling}: {kind}" for spelling in spellings)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        hashes = {name: strands_hash(*case) for name, case in CASES.items()}
    print(json.dumps({"strands": hashes, "interface": interface()}, indent=1))
