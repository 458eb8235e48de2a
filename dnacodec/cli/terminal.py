"""Progress, notices and reports on the terminal."""

import json
import logging
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, field
from getpass import getpass
from typing import Any, TextIO

from dnacodec.cli import summaries
from dnacodec.commands.live_report import FOLLOWING
from dnacodec.errors import DamageError, UsageError, file_errors, printable
from dnacodec.runtime.workers import Progress, no_progress

_PATIENCE = 0.3  # seconds before a progress bar appears
_FIRST_LINE, _MOST_BETWEEN_LINES = 1.0, 60.0  # seconds; the pauses between lines double up to that


def tell(message: str) -> None:
    """Print one line on standard error, with escapes for what the terminal cannot show."""
    print(_encodable_for(sys.stderr, printable(message), "backslashreplace"), file=sys.stderr)


def _encodable_for(file: TextIO, text: str, errors: str) -> str:
    encoding = getattr(file, "encoding", None) or "utf-8"
    return text.encode(encoding, errors).decode(encoding)


@dataclass(frozen=True)
class Terminal:
    """How one command talks to its user."""

    as_json: bool
    quiet: bool
    piping: bool = False  # standard output carries data, so the report goes to standard error
    verbose: bool = False  # the table of stages is shown too, on standard error
    _bars: list[ExitStack] = field(default_factory=list)

    def asker(self, is_new: bool = False) -> Callable[[], str] | None:
        """Return a function that asks for a passphrase, or None if nobody is there to answer."""

        def ask() -> str:
            for bar in self._bars:  # which would draw over the question
                bar.close()
            try:
                answer = getpass("New passphrase: " if is_new else "Passphrase: ")
                if is_new and answer and getpass("The same again: ") != answer:
                    raise UsageError("the two passphrases differ")
            except EOFError:
                raise UsageError("no passphrase was typed") from None
            return answer

        return ask if sys.stdin and sys.stdin.isatty() and sys.stderr.isatty() else None

    @contextmanager
    def progress(self) -> Iterator[Progress]:
        """Give a callback that draws a progress bar on a terminal, and show notices meanwhile."""
        logger, notices = logging.getLogger("dnacodec"), _Notices()
        logger.setLevel(logging.WARNING if self.quiet else logging.INFO)
        logger.addHandler(notices)
        lines = _LiveLines(is_shown=not self.quiet and not sys.stderr.isatty())
        try:
            with ExitStack() as stack:
                bar = _Bar(stack).update if not self.quiet and sys.stderr.isatty() else no_progress
                self._bars.append(stack)

                def show(stage: str, done: int, total: int | None) -> None:
                    lines.update(stage)
                    bar(stage, done, total)

                yield show
        except KeyboardInterrupt:
            lines.tell_the_last()
            raise
        finally:
            logger.removeHandler(notices)

    def report(self, report: Any, lines: Iterable[str]) -> None:
        """Show a report dataclass, or a tuple of them, or else the lines that sum it up."""
        reports = report if isinstance(report, tuple) else (report,)
        warnings = (warning for each in reports for warning in getattr(each, "warnings", ()))
        for warning in dict.fromkeys(warnings):
            tell(f"dnacodec: warning: {warning}")
        for each in reports if self.verbose else ():
            for line in summaries.stages(each):
                tell(line)
        if self.as_json:
            lines = [json.dumps(report, default=asdict, indent=2)]
        elif self.quiet:
            return
        file = sys.stderr if self.piping else sys.stdout
        text = _encodable_for(file, "\n".join(lines), "replace")
        if text:
            with file_errors("write to", "standard output"):
                print(text, file=file, flush=True)

    def failure(self, error: DamageError, verb: str | None, hint: str | None) -> DamageError:
        """Show what is known, and return the error to end with. `verb` says what was done anyway.

        A person gets the details laid out, and a program gets them all in the error's one line.
        """
        report = error.report
        if report is None:
            if error.survey:
                self.report(error.survey, summaries.surveyed(error.survey))
            return error
        is_about_one = str(error).startswith(f"{report.cause}: {report.advice}; files lost")
        if is_about_one and sys.stderr.isatty() and not self.quiet and not self.as_json:
            self.report(report, ())
            for line in summaries.failed(report, verb, hint):
                tell(line)
            return DamageError(f"{report.cause}, so not everything is restored")
        self.report(report, summaries.restored(report, verb) if verb else ())
        return DamageError(f"{error}; {hint}") if hint else error


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "dnacodec: warning: " if record.levelno >= logging.WARNING else ""
        tell(prefix + record.getMessage())


class _LiveLines:
    """How a live restore stands, now and then, for a log that can hold no progress bar."""

    def __init__(self, is_shown: bool) -> None:
        self._is_shown = is_shown
        self._latest = self._told = ""
        self._began, self._due = time.monotonic(), _FIRST_LINE

    def update(self, stage: str) -> None:
        if not stage.startswith(FOLLOWING):
            return
        self._latest, elapsed = stage, time.monotonic() - self._began
        if self._is_shown and elapsed >= self._due and stage != self._told:
            tell(stage)
            self._told, self._due = stage, elapsed + min(elapsed, _MOST_BETWEEN_LINES)

    def tell_the_last(self) -> None:
        if self._latest:
            tell(f"Stopped{self._latest.removeprefix(FOLLOWING)}")


class _Bar:
    def __init__(self, stack: ExitStack) -> None:
        self._stack, self._start = stack, time.monotonic()
        self._forget()

    def _forget(self) -> None:
        self._display: Any = None
        self._stage, self._task = "", None

    def update(self, stage: str, done: int, total: int | None) -> None:
        if self._display is None:
            # A stage with no total reports only once, so it cannot wait to be shown.
            if time.monotonic() - self._start < _PATIENCE and (total or done):
                return
            self._display = self._stack.enter_context(_rich_progress())
            self._stack.callback(self._forget)
        if (kind := stage.partition(":")[0]) != self._stage:
            if self._task is not None:
                self._display.remove_task(self._task)
            self._stage, self._task = kind, self._display.add_task(stage, total=total)
        self._display.update(self._task, completed=done, description=stage)


def _rich_progress() -> Any:
    from rich import progress
    from rich.console import Console

    columns = (*progress.Progress.get_default_columns()[:3], progress.TimeElapsedColumn())
    console = Console(stderr=True)
    return progress.Progress(*columns, console=console, transient=True, redirect_stdout=False)
