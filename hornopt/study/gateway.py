"""The one door between optimisers and physics. It counts, caches, records, replays and keeps the best point."""

import time
from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from hornopt.arrays import Array
from hornopt.errors import HornoptError
from hornopt.optimisers.backend import Rows
from hornopt.problem.formulation import TOLERANCE, Block, Formulation
from hornopt.study.design import Design, merit_rank
from hornopt.study.journal import Journal
from hornopt.study.past import Recorded

# Holds a whole population, whose constraints and objectives some methods ask for in separate rounds.
_CACHED_POINTS = 8192
_MOST_IDLE_CALLS = 100_000
_DIFFERENCE_STEP = 1e-6


class Halt(BaseException):
    """Ends a stage from inside its optimiser. Not an Exception, so that no optimiser takes it for a bad point."""


class BudgetSpent(Halt):
    pass


class Diverged(Halt):
    """On replay, the optimiser asked for another point than the recorded one."""


class Stalled(Halt):
    """The optimiser asks only for known points, or for points that are not numbers."""


@dataclass
class Tally:
    """What a run has used, over all its stages."""

    budget: int
    evaluations: int
    gradient_evaluations: int
    seconds: float
    _since: float = field(default_factory=time.perf_counter)

    def clock(self, running: bool = True) -> float:
        """The run's time so far. Without `running`, the time since the last call is left out."""
        before, self._since = self._since, time.perf_counter()
        self.seconds += (self._since - before) * running
        return self.seconds


@dataclass
class Point:
    number: int
    x: Array
    objective: float
    constraints: Array
    rows: Array | None
    jacobian: Array | None = None

    @property
    def violation(self) -> float:
        return float(self.constraints.max(initial=0.0))

    @property
    def feasible(self) -> bool:
        return self.violation <= TOLERANCE

    @property
    def rank(self) -> tuple[float, float]:
        return merit_rank(self.objective, self.violation, TOLERANCE)


class Gateway:
    """A `Task` for one stage of a run. It answers from the record for as long as there is one."""

    def __init__(
        self,
        formulation: Formulation,
        start: Array,
        seed: int,
        stage: int,
        keep_rows: bool,
        recorded: Recorded,
        tally: Tally,
        journal: Journal,
    ):
        variables = formulation.problem.variables
        self.start, self.lower, self.upper = start.copy(), variables.lower.copy(), variables.upper.copy()
        self.seed, self.tolerance, self.resolution = seed, TOLERANCE, formulation.problem.effort.resolution
        self._formulation, self._recorded, self._tally, self._journal = formulation, recorded, tally, journal
        self._stage, self._group, self._keep_rows, self._layout = stage, f"stages/{stage}", keep_rows, recorded.layout
        self._cache: OrderedDict[bytes, Point] = OrderedDict()
        self._latest: tuple[int, list[Block]] = (-1, [])
        self._count = self._idle = 0
        self.best: Point | None = None

    @property
    def replaying(self) -> bool:
        return self._count < len(self._recorded.x)

    def objective(self, x: Array) -> float:
        return self._point(x).objective

    def constraints(self, x: Array) -> Array:
        return self._point(x).constraints.copy()

    def rows(self, x: Array) -> Rows:
        values = self._point(x).rows
        if values is None or self._layout is None:
            raise HornoptError("this backend asks for rows, so its capabilities must say gradients=True")
        return Rows(values.copy(), **self._layout)

    def shape(self, x: Array) -> tuple[Array, Callable[[], Array]]:
        return self._formulation.shape(self._inside(x))

    def jacobian(self, x: Array) -> Array:
        point = self._point(x)
        if point.jacobian is None:
            point.jacobian = self._recorded.jacobians.get(point.number)
        if point.jacobian is None:
            point.jacobian = (
                self._exact_jacobian(point) if self._formulation.problem.effort.gradients else self._differences(point)
            )
        return point.jacobian.copy()

    def _exact_jacobian(self, point: Point) -> Array:
        number, blocks = self._latest
        if number != point.number:
            blocks = self._formulation.blocks(self._formulation.measure(point.x))
        jacobian = np.vstack([block.rows.jacobian() for block in blocks if block.rows.jacobian]).astype(complex)
        with self._journal.interrupts:
            self._tally.gradient_evaluations += 1
            self._journal.append(f"{self._group}/jacobian_of", point.number)
            self._journal.append(f"{self._group}/jacobians", jacobian)
            self._journal.write("gradient_evaluations", self._tally.gradient_evaluations)
        self._journal.tick()
        return jacobian

    def _differences(self, point: Point) -> Array:
        steps = np.where(point.x + _DIFFERENCE_STEP <= self.upper, _DIFFERENCE_STEP, -_DIFFERENCE_STEP)
        return np.column_stack([self.rows(point.x + step).values - point.rows for step in np.diag(steps)]) / steps

    def _inside(self, x: Array) -> Array:
        if not np.isfinite(x).all():
            raise Stalled
        return np.clip(np.asarray(x, float), self.lower, self.upper) + 0.0

    def _point(self, x: Array) -> Point:
        self._journal.interrupts.poll()
        x = self._inside(x)
        key = x.tobytes()
        if key in self._cache:
            self._idle += 1
            if self._idle > _MOST_IDLE_CALLS:
                raise Stalled
            return self._cache[key]
        point = self._replay(x) if self.replaying else self._evaluate(x)
        self._count, self._idle, self._cache[key] = self._count + 1, 0, point
        if len(self._cache) > _CACHED_POINTS:
            self._cache.popitem(last=False)
        if self.best is None or point.rank < self.best.rank:
            self.best = point
        return point

    def _replay(self, x: Array) -> Point:
        record, n = self._recorded, self._count
        if not np.array_equal(x, record.x[n]):
            raise Diverged
        self._tally.clock(running=False)
        return Point(
            n, x, float(record.objective[n]), record.constraints[n], None if record.rows is None else record.rows[n]
        )

    def _evaluate(self, x: Array) -> Point:
        if self._tally.evaluations >= self._tally.budget:
            raise BudgetSpent
        self._latest = (-1, [])  # frees the last solution before the next is made
        measures = self._formulation.measure(x)
        blocks = self._formulation.blocks(measures)
        objective, levels = self._formulation.worst_levels(x, blocks)
        rows = np.concatenate([block.rows.values for block in blocks]).astype(complex) if self._keep_rows else None
        point = Point(self._count, x, objective, np.array(list(levels.values())), rows)
        if not np.isfinite([objective, *point.constraints]).all():
            raise HornoptError(f"the model gave a value that is not a number, at x = {x.tolist()}")
        self._latest = point.number, blocks
        with self._journal.interrupts:
            self._record(point, blocks, tuple(levels))
            # A later stage starts from a design that is already on show, with checked figures.
            if point.rank < self.best.rank if self.best else self._stage == 0:
                values = {name: measure.values for name, measure in measures.items()}
                self._journal.write("best", partial(self._design, point, values, levels))
        self._journal.tick()
        return point

    def _record(self, point: Point, blocks: list[Block], names: tuple[str, ...]) -> None:
        journal, seconds = self._journal, self._tally.clock()
        self._tally.evaluations += 1
        for name in ("x", "objective", "constraints", "violation", "feasible"):
            journal.append(f"evaluations/{name}", getattr(point, name))
        journal.append("evaluations/seconds", seconds)
        journal.write("evaluation_count", self._tally.evaluations)
        journal.write("seconds", seconds)
        if point.number == 0:
            journal.write("constraint_names", names)
        if point.rows is not None:
            journal.append(f"{self._group}/rows", point.rows)
            if self._layout is None:
                counts = [len(block.rows.values) for block in blocks]
                self._layout = {
                    "amplitude": np.repeat([block.amplitude for block in blocks], counts),
                    "offset": np.repeat([block.offset for block in blocks], counts),
                    "objectives": counts[0],
                }
                journal.write(f"{self._group}/layout", self._layout)

    def _design(self, point: Point, values: Mapping[str, Array], levels: Mapping[str, float]) -> dict[str, Any]:
        formulation = self._formulation
        analysis = formulation.problem.describe(point.x, formulation.grid.samples, values)
        return Design(
            point.x, point.objective, point.violation, point.feasible, False, formulation.margins(levels), analysis
        ).to_tree()
