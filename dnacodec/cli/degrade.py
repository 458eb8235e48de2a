from typing import Annotated

from typer import Option

import dnacodec
from dnacodec.cli import options, summaries
from dnacodec.cli.terminal import Terminal
from dnacodec.runtime.output import STDIO


def run(
    sources: options.Sources,
    output: options.PoolOutput,
    alpha: Annotated[float | None, options.ALPHA] = None,
    break_rate: Annotated[float | None, options.BREAK_RATE] = None,
    mix: options.Mix = False,
    loss: Annotated[float, options.LOSS] = 0.0,
    min_length: Annotated[int, options.MIN_LENGTH] = 0,
    substitution: Annotated[float, options.SUBSTITUTION] = 0.0,
    insertion: Annotated[float, options.INSERTION] = 0.0,
    deletion: Annotated[float, options.DELETION] = 0.0,
    copies: Annotated[float | None, options.COPIES] = None,
    scenario: options.Scenario = None,
    error_rate: Annotated[float | None, options.ERROR_RATE] = None,
    spread: Annotated[float | None, options.SPREAD] = None,
    pcr: Annotated[
        str | None,
        Option(metavar="FWD,REV", help="First amplify the strands that this pair binds."),
    ] = None,
    read_length: Annotated[int | None, options.READ_LENGTH] = None,
    paired: Annotated[
        bool, Option("--paired", help="Read both ends, into files with _R1 and _R2 in their names.")
    ] = False,
    seed: Annotated[int | None, Option(metavar="S", help="[default: a random one]")] = None,
    force: options.Force = False,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Break, lose, misread and mix a pool, in simulation."""
    terminal = Terminal(as_json, quiet, piping=output == STDIO)
    with terminal.progress() as progress:
        report = dnacodec.degrade(
            sources,
            output,
            alpha=alpha,
            break_rate=break_rate,
            mix=mix,
            loss=loss,
            min_length=min_length,
            substitution=substitution,
            insertion=insertion,
            deletion=deletion,
            copies=copies,
            scenario=scenario,
            error_rate=error_rate,
            spread=spread,
            pcr=pcr,
            read_length=read_length,
            paired=paired,
            seed=seed,
            force=force,
            jobs=jobs,
            progress=progress,
        )
    terminal.report(report, summaries.pool(report))
