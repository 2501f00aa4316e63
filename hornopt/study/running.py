"""Running and resuming a single study."""

from pathlib import Path

from hornopt.errors import InputError
from hornopt.problem.base import Problem
from hornopt.study.engine import advance, new_run
from hornopt.study.format import open_study
from hornopt.study.interrupts import Interrupts
from hornopt.study.past import Past
from hornopt.study.result import Result, load_result, read_run
from hornopt.study.spec import Study
from hornopt.study.store import Store, create_store, reopen_store
from hornopt.study.tree import Update

_RUN = "runs/0"


def run(study: Study | Problem, path: str | Path, *, overwrite: bool = False) -> Result:
    """Optimise, saving to a new study file all along. After an interruption, `resume` goes on from that file."""
    study = Study(problem=study) if isinstance(study, Problem) else study
    with create_store(Path(path), "run", new_run(study).under(_RUN), overwrite) as store:
        _advance(store, study)
    return load_result(path)


def resume(path: str | Path, *, max_evaluations: int | None = None) -> Result:
    """Go on with a run. `max_evaluations` is its new total, and reopens a run that had spent its budget."""
    path = Path(path)
    load_result(path)  # a file that is no study is named as such before a lock is put beside it
    with reopen_store(path) as store:
        with open_study(path) as file:
            result = read_run(path, file, 0, alive=False)
        if change := reopening(result, max_evaluations):
            study = result.study.with_solver(max_evaluations=max_evaluations)
            store.save(change.under(_RUN))
            _advance(store, study)
    return load_result(path)


def reopening(result: Result, max_evaluations: int | None) -> Update | None:
    """What puts a run back to work with a budget, or None if it has nothing more to do."""
    budget = result.max_evaluations if max_evaluations is None else max_evaluations
    if budget < max(result.evaluations, 1):
        raise InputError(
            f"{result.path}: {result.evaluations} evaluations are done already, and max_evaluations is the new "
            f"total; give more than {budget}"
        )
    if result.status == "finished" and (result.ended != "budget" or budget == result.evaluations):
        return None
    return Update({"status": "running", "ended": None, "max_evaluations": budget})


def _advance(store: Store, study: Study) -> None:
    interrupts = Interrupts()
    with interrupts.listening():
        with open_study(store.path) as file:
            past = Past.read(file[_RUN])
        advance(study, past, lambda update: store.save(update.under(_RUN)), interrupts)
