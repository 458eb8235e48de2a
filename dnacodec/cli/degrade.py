from typing import Annotated, Any

from typer import Option

import dnacodec
from dnacodec.channel.options import takes_damage
from dnacodec.cli import options, summaries
from dnacodec.cli.terminal import Terminal
from dnacodec.runtime.output import STDIO


@takes_damage(after="output", form=options.damage)
def run(
    sources: options.Sources,
    output: options.PoolOutput,
    pcr: Annotated[
        str | None,
        Option(metavar="FWD,REV", help="First amplify the strands that this pair binds."),
    ] = None,
    paired: Annotated[
        bool, Option("--paired", help="Read both ends, into files with _R1 and _R2 in their names.")
    ] = False,
    seed: Annotated[int | None, Option(metavar="S", help="[default: a random one]")] = None,
    force: options.Force = False,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    **damage: Any,
) -> None:
    """Break, lose, misread and mix a pool, in simulation."""
    terminal = Terminal(as_json, quiet, piping=output == STDIO)
    with terminal.progress() as progress:
        report = dnacodec.degrade(
            sources,
            output,
            pcr=pcr,
            paired=paired,
            seed=seed,
            force=force,
            jobs=jobs,
            progress=progress,
            **damage,
        )
    terminal.report(report, summaries.pool(report))
