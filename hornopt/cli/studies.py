"""Commands that run studies and show how they stand."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hornopt.cli import options
from hornopt.cli.progress import watching

if TYPE_CHECKING:
    from hornopt.study.result import Result
    from hornopt.study.spec import Study


def with_named_solver(study: "Study", name: str) -> "Study":
    """Take a backend's name, the name of a shipped preset, or the path of a preset."""
    from hornopt.study.loading import load_solver

    shipped = {path.stem: path for path in (options.examples_folder() / "solvers").glob("*.toml")}
    if name in shipped or name.lower().endswith(".toml"):
        preset = load_solver(shipped.get(name, Path(name)))
        return study.with_solver(**{field: getattr(preset, field) for field in preset.model_fields_set})
    return study.with_solver(name=name)


def _conclude(result: "Result") -> None:
    from hornopt.output.summary import result_text

    click.echo(result_text(result))
    if not (result.best and result.best.feasible):
        raise SystemExit(options.INFEASIBLE)


@click.command()
@click.argument("study_file", metavar="STUDY.toml", type=options.FILE)
@options.output_option("The study file to write (.h5).")
@click.option("--solver", metavar="NAME", help="A backend (see `hornopt solvers`) or a preset.")
@options.model_option
@click.option("--seed", type=int, metavar="N", help="The seed of a stochastic solver.")
@options.budget_option
@options.force_flag
def run(
    study_file: Path,
    output: Path,
    solver: str | None,
    model: str | None,
    seed: int | None,
    max_evaluations: int | None,
    force: bool,
) -> None:
    """Optimise a study, saving as it goes."""
    from hornopt.study import running
    from hornopt.study.loading import load_study

    study = load_study(study_file, options.given({"model.name": model}))
    study = with_named_solver(study, solver) if solver else study
    with watching(output):
        result = running.run(study.with_solver(seed=seed, max_evaluations=max_evaluations), output, overwrite=force)
    _conclude(result)


@click.command()
@click.argument("path", metavar="OUT.h5", type=options.FILE)
@options.budget_option
def resume(path: Path, max_evaluations: int | None) -> None:
    """Go on with an interrupted run, or extend one that spent its budget."""
    from hornopt.study import running

    with watching(path):
        result = running.resume(path, max_evaluations=max_evaluations)
    _conclude(result)


@click.command()
@click.argument("path", metavar="OUT.h5", type=options.FILE)
@options.json_flag
def show(path: Path, as_json: bool) -> None:
    """Say how a study stands, even while it runs."""
    from hornopt.output.summary import result_document, result_text
    from hornopt.study.result import load_result

    result = load_result(path)
    if as_json:
        options.print_json(result_document(result))
    else:
        click.echo(result_text(result))


COMMANDS = (run, resume, show)
