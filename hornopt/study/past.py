"""What a run has recorded so far, as far as it is needed to go on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import h5py
import numpy as np

from hornopt.arrays import Array
from hornopt.study.design import Design
from hornopt.study.tree import read_tree


@dataclass(frozen=True)
class Recorded:
    """The evaluations of one stage, in order, and the Jacobians by the number of their evaluation within it."""

    x: Array = field(default_factory=lambda: np.empty(0))
    objective: Array = field(default_factory=lambda: np.empty(0))
    constraints: Array = field(default_factory=lambda: np.empty((0, 0)))
    rows: Array | None = None
    layout: Mapping[str, Any] | None = None
    jacobians: Mapping[int, Array] = field(default_factory=dict)


@dataclass(frozen=True)
class Past:
    """A run goes in stages, each with its own start and grid. Only the last is replayed, so only it is loaded."""

    stage: int
    setup: Mapping[str, Any]
    recorded: Recorded
    checked: tuple[Design, ...]
    gradient_evaluations: int
    seconds: float
    messages: tuple[str, ...]
    has_start: bool

    @classmethod
    def read(cls, run: h5py.Group) -> Self:
        stages = [run[f"stages/{n}"] for n in range(len(run["stages"]))]
        last, setup = stages[-1], read_tree(stages[-1]["setup"])
        recorded = Recorded()
        if run.attrs["evaluation_count"] > setup["first"]:
            x, objective, constraints = (
                run["evaluations"][key][setup["first"] :] for key in ("x", "objective", "constraints")
            )
            extra = read_tree(last, skip=("setup", "check"))
            jacobians = dict(zip(extra.get("jacobian_of", ()), extra.get("jacobians", ()), strict=True))
            recorded = Recorded(x, objective, constraints, extra.get("rows"), extra.get("layout"), jacobians)
        return cls(
            len(stages) - 1,
            setup,
            recorded,
            tuple(Design.from_tree(read_tree(stage["check"])) for stage in stages[:-1] if "check" in stage),
            int(run.attrs["gradient_evaluations"]),
            float(run.attrs["seconds"]),
            tuple(run["messages"].asstr()[()]),
            "start" in run,
        )
