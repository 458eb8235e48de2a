"""What `regression.py --off` can turn off, to see whether it buys a restore or time.

A switch is the name of a stage in decoder/schedule.py, or of a fast path below. Or it gives another
value to a constant, or to a field in every record of one class of settings:

    --off decode  --off "check intact"  --off decoder.budgets.HOPELESS=1
    --off reads.gather.Settings.max_hits=32
"""

import ast
import pkgutil
import sys
from types import FunctionType
from typing import Any

from dnacodec.decoder import schedule
from dnacodec.inner.mixed.mapping import map_reads
from dnacodec.runtime.jit import helper


@helper
def _never(plan: Any, symbols: Any, residues: Any) -> bool:
    return False


def _as_if_few(index: Any, reads: Any, settings: Any) -> Any:
    return map_reads(index, reads, settings._replace(has_plenty=False))


# What is replaced to turn each off, and by what.
FAST_PATHS: dict[str, tuple[str, Any]] = {
    "check intact": ("decoder.run.restore_intact", lambda *_: None),
    "checksum first": ("outer.block_decoder.payload_as_read", lambda *_: None),
    "flawless strand": ("inner.labelled.search._is_flawless", _never),
    "plenty of reads": ("decoder.stages.mapping.map_reads", _as_if_few),
}


def turn_off(switches: list[str]) -> None:
    """Apply the switches to the package in this process, before any kernel is compiled."""
    for switch in switches:
        path, is_setting, text = switch.partition("=")
        if not is_setting and switch not in FAST_PATHS:
            _turn_off_stage(switch)
            continue
        path, value = (path, ast.literal_eval(text)) if is_setting else FAST_PATHS[switch]
        owner_path, _, name = f"dnacodec.{path}".rpartition(".")
        owner = pkgutil.resolve_name(owner_path)
        old = getattr(owner, name)
        if isinstance(owner, type):
            _set_field_everywhere(owner, name, value)
        else:  # a constant is replaced in the modules that import it too
            for module in _modules() if is_setting else [owner]:
                if getattr(module, name, None) is old:
                    setattr(module, name, value)


def _turn_off_stage(name: str) -> None:
    """The stage stays in the table, and has no rounds."""
    if name not in {stage.name for stage in schedule.STAGES}:
        sys.exit(f"there is no stage or fast path named {name!r}")
    schedule.STAGES = tuple(
        stage._replace(rounds=lambda *_: iter(())) if stage.name == name else stage
        for stage in schedule.STAGES
    )


def _modules() -> list[Any]:
    return [module for name, module in sys.modules.items() if name.startswith("dnacodec.")]


def _set_field_everywhere(kind: type, field: str, value: Any) -> None:
    """In the records that modules hold, and in those that are the defaults of arguments."""

    def changed(old: Any) -> Any:
        if not isinstance(old, tuple):
            return old
        new: Any = getattr(type(old), "_make", tuple)(map(changed, old))
        return new._replace(**{field: value}) if type(old) is kind else new

    kind.__new__.__defaults__ = tuple(
        value if name == field else default
        for name, default in kind._field_defaults.items()  # type: ignore[attr-defined]
    )
    for module in _modules():
        for name, held in vars(module).items():
            if isinstance(held, tuple) and type(held) is not tuple:
                setattr(module, name, changed(held))
            for function in vars(held).values() if isinstance(held, type) else [held]:
                if isinstance(function, FunctionType):
                    function.__defaults__ = changed(function.__defaults__)
