"""Commands that turn a result into other files."""

from pathlib import Path

import click

from hornopt.cli import options


@click.command()
@click.argument("path", metavar="OUT.h5", type=options.FILE)
@options.output_option("The file to write; its suffix chooses the format.")
@options.force_flag
def export(path: Path, output: Path, force: bool) -> None:
    """Write a result's best design for other tools."""
    from hornopt.output.export import export
    from hornopt.study.result import load_result

    result = load_result(path)
    export(result, output, overwrite=force)
    click.echo("\n".join([f"Wrote {output}", *(f"Note: {note}" for note in result.design.analysis.notes)]))


COMMANDS = (export,)
