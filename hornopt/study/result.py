"""Study files as Python objects."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py

from hornopt.arrays import Array
from hornopt.errors import InputError
from hornopt.study.design import Design
from hornopt.study.format import open_study
from hornopt.study.lock import is_being_written
from hornopt.study.tree import read_tree

if TYPE_CHECKING:
    from hornopt.problem.base import Problem
    from hornopt.study.spec import Study


@dataclass(frozen=True)
class Result:
    """One run as it was last saved. `status` is "running", "interrupted" or "finished"."""

    path: Path
    index: int
    name: str
    solver: str
    seed: int
    status: str
    ended: str | None
    """Why a finished run ended: "converged", "budget" or "stalled"."""
    evaluations: int
    gradient_evaluations: int
    max_evaluations: int
    seconds: float
    messages: tuple[str, ...]
    start: Design | None = field(repr=False)
    best: Design | None = field(repr=False)
    _study: str = field(repr=False)

    @cached_property
    def problem(self) -> "Problem":
        from hornopt.problem.kinds import problem_from_data

        return problem_from_data(json.loads(self._study)["problem"])

    @cached_property
    def study(self) -> "Study":
        from hornopt.study.spec import Study

        return Study.from_json(self._study).with_solver(max_evaluations=self.max_evaluations)

    @property
    def design(self) -> Design:
        """The best design; an error if there is none yet."""
        if self.best is None:
            raise InputError(f"{self.path}: holds no design yet; resume the run first")
        return self.best

    def history(self, *columns: str) -> Mapping[str, Array]:
        """Every evaluation's x, objective, constraints, violation and seconds, or only the named ones."""
        with open_study(self.path) as file:
            table = file[f"runs/{self.index}"].get("evaluations", {})
            return {name: table[name][: self.evaluations] for name in table if not columns or name in columns}


def read_run(path: Path, file: h5py.File, index: int, alive: bool) -> Result:
    """`alive` says whether a writer holds the file; without one, a run that never finished was interrupted."""
    tree: dict[str, Any] = read_tree(file[f"runs/{index}"], skip=("evaluations", "stages"))
    start, best = (Design.from_tree(tree[key]) if key in tree else None for key in ("start", "best"))
    return Result(
        path=path,
        index=index,
        status="interrupted" if tree["status"] == "running" and not alive else tree["status"],
        ended=tree.get("ended"),
        evaluations=tree["evaluation_count"],
        start=start,
        best=best,
        _study=tree["study"],
        **{
            key: tree[key]
            for key in ("name", "solver", "seed", "gradient_evaluations", "max_evaluations", "seconds", "messages")
        },
    )


def load_result(path: str | Path) -> Result:
    """Read a study file, even while it is being written."""
    path = Path(path)
    # Asked first: a run that ends between the two steps then reads as finished, never as interrupted.
    alive = is_being_written(path)
    with open_study(path) as file:
        return read_run(path, file, 0, alive)
