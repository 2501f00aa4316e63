"""A trust-region minimax method for costly models.

It linearises the complex rows, not their magnitudes. That model stays good through the nulls of a reflection, so
steps can be long. Each step is a second-order cone programme, and meets the cheap geometric constraints exactly.
"""

from dataclasses import replace

import clarabel
import numpy as np
from scipy import sparse

from hornopt.arrays import Array
from hornopt.optimisers.backend import Backend, Capabilities, Options, Rows, Task

# The price of a unit of violation, as a multiple of the objective.
_LIMIT_PRICE, _SHAPE_PRICE = 10.0, 1e3
_MOST_CUTS = 8
# The run ends when this many evaluations together gain less than `least_gain` of the objective.
_PATIENCE = 5


def _cone_step(
    rows: Rows, jacobian: Array, cuts: Array, room: Array, radius: float, price: float, size: float
) -> Array:
    """The step d of least merit, with cuts·(d, 1) ≤ 0, room[0] ≤ d ≤ room[1] and |d| ≤ radius.

    The unknowns are d/radius, the objective over `size`, and the violations of the limits and of the cuts.
    """
    count = jacobian.shape[1]
    is_goal = np.arange(len(jacobian)) < rows.objectives
    weight = np.where(is_goal, 1 / size, 1.0)
    extras = np.column_stack([is_goal, ~is_goal, np.zeros(len(is_goal))])
    ceiling = np.column_stack([np.zeros((len(is_goal), count)), extras, rows.offset * weight])
    linear = np.column_stack([jacobian * radius, np.zeros_like(extras), rows.values]) * weight[:, None]
    cuts = cuts[cuts[:, -1] + radius * np.linalg.norm(cuts[:, :-1], axis=1) > 0]  # the others are out of reach
    unit, one = np.eye(count + 4)[:-1], np.eye(count + 4)[-1]
    # Each line holds the coefficients and the constant of an expression that lies in a cone.
    not_negative = np.vstack(
        [
            (ceiling - linear.real)[~rows.amplitude],
            np.column_stack([-cuts[:, :-1] * radius, np.tile([0, 0, 1], (len(cuts), 1)), -cuts[:, -1]]),
            unit[-2:],
            (unit[:count] - np.outer(room[0] / radius, one))[room[0] > -radius],
            (np.outer(room[1] / radius, one) - unit[:count])[room[1] < radius],
        ]
    )
    discs = np.stack([ceiling, linear.real, linear.imag], axis=1)[rows.amplitude]
    lines = np.vstack([not_negative, one, unit[:count], discs.reshape(-1, count + 4)])
    cones = [clarabel.NonnegativeConeT(len(not_negative)), clarabel.SecondOrderConeT(count + 1)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-6
    solution = clarabel.DefaultSolver(
        sparse.csc_matrix((count + 3, count + 3)),
        np.r_[np.zeros(count), 1.0, price / size, _SHAPE_PRICE],
        sparse.csc_matrix(-lines[:, :-1]),
        lines[:, -1],
        cones + [clarabel.SecondOrderConeT(3)] * len(discs),
        settings,
    ).solve()
    return (np.nan_to_num(solution.x[:count]) * radius).clip(*room)


class _Search:
    def __init__(self, task: Task):
        self._task = task
        self.move_to(task.start)

    def move_to(self, x: Array) -> None:
        self.x, self.rows = x, self._task.rows(x)
        self.size = max(abs(self._task.objective(x)), 10 * self._task.resolution)

    def merit(self, x: Array, rows: Rows) -> float:
        levels, count = rows.levels, rows.objectives
        # Steps aim at zero, but any point within the tolerance is as good as feasible.
        limits = levels[count:].max(initial=0.0) * _LIMIT_PRICE
        shape = max(self._task.shape(x)[0].max(initial=0.0) - self._task.tolerance / 2, 0.0) * _SHAPE_PRICE
        return float(levels[:count].max() + self.size * (limits + shape))

    def step(self, rows: Rows, jacobian: Array, radius: float) -> Array:
        """The best step for a linear model, with the geometric constraints cut in wherever it crosses them."""
        task = self._task
        room = np.array([task.lower - self.x, task.upper - self.x])
        step, cuts = np.zeros(len(self.x)), np.empty((0, len(self.x) + 1))
        for attempt in range(_MOST_CUTS):
            excess, slopes = task.shape(self.x + step)
            if attempt and excess.max(initial=0.0) < task.tolerance / 2:
                break
            slope = slopes()
            # After the first round, aim a little inside, because the constraints curve.
            fresh = np.column_stack([slope, excess - slope @ step + (excess.clip(0) / 4 if attempt else 0)])
            cuts = np.vstack([cuts, fresh[excess > 0] if attempt else fresh])
            step = _cone_step(rows, jacobian, cuts, room, radius, self.size * _LIMIT_PRICE, self.size)
        return step


def _minimise(task: Task, options: Options) -> None:
    search, radius, gains = _Search(task), options["initial_step"], []
    while radius > options["x_tolerance"]:
        x, rows, jacobian = search.x, search.rows, task.jacobian(search.x)
        step = search.step(rows, jacobian, radius)
        merit = search.merit(x, rows)
        promised = merit - search.merit(x + step, replace(rows, values=rows.values + jacobian @ step))
        if promised <= 0 and task.shape(x + step)[0].max(initial=0.0) > task.tolerance / 2:
            radius /= 2  # the geometric constraints curve too much for a step this long
            continue
        feasible = task.constraints(x).max(initial=0.0) <= task.tolerance
        if promised < (task.resolution if feasible else 1e-3 * task.resolution):
            return
        gain = merit - search.merit(x + step, task.rows(x + step))
        if gain > 0:
            search.move_to(x + step)
        length = float(np.linalg.norm(step))
        if gain < 0.25 * promised:
            radius = min(radius, length) * (0.6 if gain > 0 else 0.4)
        elif gain > 0.6 * promised:
            radius = max(radius, 1.6 * length)
        gains.append(max(gain, 0.0))
        enough = max(options["least_gain"] * search.size, 2 * task.resolution)
        if feasible and len(gains) >= _PATIENCE and 0 < sum(gains[-_PATIENCE:]) < enough:
            return


BACKENDS = (
    Backend(
        "hornopt-minimax",
        "linearised complex rows in a trust region; needs the fewest evaluations",
        _minimise,
        Capabilities(gradients=True),
        {"initial_step": 0.5, "x_tolerance": 1e-6, "least_gain": 2e-3},
    ),
)
