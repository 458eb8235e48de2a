"""The command line. Every expected error is caught here, and printed as one line."""

import atexit
import errno
import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Annotated

import typer

import dnacodec
from dnacodec.cli.terminal import tell
from dnacodec.cli.wildcards import UNEXPANDED, Command
from dnacodec.errors import DamageError, DnacodecError, file_errors

_INTERRUPTED = 130  # as shells report it: 128 + SIGINT
_PIPE_CLOSED = 141  # likewise: 128 + SIGPIPE, which ends other Unix tools without a word
_STDOUT = "standard output"  # as errors name it
_WINDOWS = os.name == "nt"

COMMANDS = (
    *("primers", "plan", "pack", "describe", "degrade", "unpack", "verify", "strengthen", "list"),
    *("info", "convert", "profiles", "simulate", "demo", "compile"),
)
_MODULES = {"list": "listing", "compile": "compiling"}  # where it is not the command's name


def app_for(arguments: Sequence[str]) -> typer.Typer:
    """Load only the command that is named, or else all: that would take a twentieth of a second."""
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,  # rich's help takes longer to load than everything else together
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback(invoke_without_command=True)(_start)
    for name in [each for each in arguments[:1] if each in COMMANDS] or COMMANDS:
        module = import_module(f"{__name__}.{_MODULES.get(name, name)}")
        app.command(name, cls=Command)(module.run)
    return app


def _start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """Pack files into DNA strands, and restore them from broken, mixed and misread fragments.

    Exit status: 0 done, 1 the data cannot be restored or read, 2 wrong usage, 130 interrupted.
    """
    if version:
        print(f"dnacodec {dnacodec.__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help(), file=sys.stderr)
        raise typer.Exit(2)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line with these arguments, or the process's own. Return the exit status."""
    if arguments is None and threading.current_thread() is threading.main_thread():
        atexit.register(gc.freeze)  # or Python spends 0.1 s on numba's objects as it ends
        for name in ("SIGTERM", "SIGHUP"):  # so that unfinished output is removed
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, signal.default_int_handler)
    status = _run_and_tell(arguments)
    _drop_unwritten_output()
    return status


def _run_and_tell(arguments: Sequence[str] | None) -> int:
    """Return the command's status, and print any error."""
    try:
        status = _run(arguments)
    except DnacodecError as error:
        if not _is_closed_pipe(error):
            return _fail(str(error), error.exit_status)
        if damage := _damage_behind(error):  # it was being reported, and must not go unsaid
            return _fail(str(damage), damage.exit_status)
        return _PIPE_CLOSED
    except typer.TyperException as error:
        return _fail(error.format_message(), error.exit_code)
    except MemoryError:
        return _fail("out of memory", 1)
    except (KeyboardInterrupt, typer.Abort):
        status = _INTERRUPTED
    return _fail("interrupted", status) if status == _INTERRUPTED else status


def _run(arguments: Sequence[str] | None) -> int:
    app = app_for(sys.argv[1:] if arguments is None else arguments)
    try:
        status: int | None = app(
            arguments,
            prog_name="dnacodec",
            standalone_mode=False,
            windows_expand_args=False,
            obj=UNEXPANDED if _WINDOWS and arguments is None else None,
        )
    except SystemExit as ended:
        if isinstance(ended.__context__, BrokenPipeError):  # typer exits on one, as in --help
            return _PIPE_CLOSED
        raise
    with file_errors("write to", _STDOUT):
        print(end="", flush=True)
    return status or 0


def _is_closed_pipe(error: DnacodecError) -> bool:
    """Return whether the reader of standard output has gone, as `head` does when it has enough."""
    codes = (errno.EPIPE, errno.EINVAL) if _WINDOWS else (errno.EPIPE,)
    return getattr(error.__cause__, "errno", None) in codes and _STDOUT in str(error)


def _damage_behind(error: BaseException | None) -> DamageError | None:
    """Return the DamageError that was being handled when this error was raised, if any."""
    while error is not None and not isinstance(error, DamageError):
        error = error.__context__
    return error


def _fail(message: str, status: int) -> int:
    with suppress(BrokenPipeError):
        tell(f"dnacodec: error: {message}")
    return status


def _drop_unwritten_output() -> None:
    """Point a stream that cannot be flushed at nothing, or Python would complain on its way out."""
    for stream in filter(None, (sys.__stdout__, sys.__stderr__)):
        try:
            stream.flush()
        except OSError:
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
