"""Compass search: step along each variable in turn, and halve the step when none of them helps."""

from collections.abc import Mapping

import numpy as np

from hornopt import Backend, Capabilities, Task


def minimise(task: Task, options: Mapping[str, float]) -> None:
    """The task counts, records and keeps the best point, and ends the search when the budget is spent."""

    def merit(x: np.ndarray) -> tuple[float, float]:
        # Feasible points first. Both answers come from one evaluation.
        return max(task.constraints(x).max(initial=0.0), task.tolerance), task.objective(x)

    random = np.random.default_rng(task.seed)  # a resume replays the search, so chance must come from the seed
    x, step = task.start, options["initial_step"]
    while step > options["x_tolerance"]:
        before = x
        for direction in random.permutation(np.vstack([np.eye(len(x)), -np.eye(len(x))])):
            x = min(x, (x + step * direction).clip(task.lower, task.upper), key=merit)
        if x is before:
            step /= 2


BACKEND = Backend(
    name="example-compass",
    summary="compass search, as an example of a plug-in",
    minimise=minimise,
    capabilities=Capabilities(stochastic=True),
    options={"initial_step": 0.25, "x_tolerance": 1e-6},
)
