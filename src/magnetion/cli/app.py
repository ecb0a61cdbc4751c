"""The list of subcommands."""

from typing import Annotated

import typer

from magnetion._version import __version__
from magnetion.cli import (
    atlas,
    atmosphere,
    cache,
    levels,
    lines,
    opacity,
    photoionization,
    plasma,
    resonances,
    star,
    table,
)

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # plain help is quicker, and leaves brackets and colons alone
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"magnetion {__version__}")
        raise typer.Exit


@app.callback()
def magnetion(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Neutron stars in strong magnetic fields, from their atoms to their spectra and pulses.

    \b
    Example:
      magnetion levels He+ -B 1e13G -N 0..20
    """


app.command()(levels.levels)
app.command()(lines.lines)
app.command()(photoionization.photoionization)
app.command()(resonances.resonances)
app.command()(opacity.opacity)
app.command()(plasma.plasma)
app.command()(atmosphere.atmosphere)
app.command()(star.star)
app.command()(atlas.atlas)
app.command()(table.table)
app.command()(cache.cache)
