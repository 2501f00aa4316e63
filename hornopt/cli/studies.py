"""Commands that run a study and show how it stands."""

from pathlib import Path
from typing import Any

import click

from hornopt.cli import comparing, options
from hornopt.cli.progress import watching


@click.command()
@click.argument("study_file", metavar="STUDY.toml", type=options.FILE)
@options.output_option("The study file to write (.h5).")
@options.solver_option
@options.model_option
@options.seed_option
@options.budget_option
@click.option("--start", type=options.FILE, metavar="OLD.h5", help="Start from the best design in this study file.")
@options.force_flag
def run(
    study_file: Path,
    output: Path,
    solver: str | None,
    model: str | None,
    seed: int | None,
    max_evaluations: int | None,
    start: Path | None,
    force: bool,
) -> None:
    """Optimise a study, saving as it goes.

    Given an OLD.h5 in place of STUDY.toml, run its study again from its best design.
    """
    from hornopt.cli.choosing import chosen_study
    from hornopt.cli.verdict import conclude
    from hornopt.study import running
    from hornopt.study.format import is_study_file

    study = chosen_study(study_file, model, solver, seed, max_evaluations)
    if study.sweep:
        click.echo(f"Note: this optimises one design; `hornopt sweep` goes through {study.sweep.key}.", err=True)
    start = start or (study_file if is_study_file(study_file) else None)
    with watching(output):
        result = running.run(study, output, start=start, overwrite=force)
    conclude(result)


@click.command()
@click.argument("path", metavar="OUT.h5", type=options.FILE)
@options.budget_option
@options.workers_option
@options.scheduler_option
@options.timeout_option
def resume(path: Path, **settings: Any) -> None:
    """Go on with an interrupted study, or extend one that spent its budget."""
    from hornopt.cli.verdict import conclude
    from hornopt.study import running

    with watching(path):
        found = running.resume(path, **settings)
    conclude(found)


@click.command()
@click.argument("path", metavar="OUT.h5", type=options.FILE)
@click.option("--run", "number", type=int, metavar="N", help="Only this run of many, counted from 0.")
@options.json_flag
def show(path: Path, number: int | None, as_json: bool) -> None:
    """Say how a study stands, even while it runs."""
    from hornopt.cli.verdict import present
    from hornopt.study.comparison import load_any
    from hornopt.study.result import load_result

    present(load_any(path) if number is None else load_result(path, number), as_json)


COMMANDS = (run, resume, show, *comparing.COMMANDS)
