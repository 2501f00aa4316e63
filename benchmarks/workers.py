"""The throughput of two workers against one: python benchmarks/workers.py [--evaluations N]

Each comparison is timed whole, with the start of its workers. The machine needs two idle cores.
"""

import argparse
import tempfile
import time
from pathlib import Path

import hornopt

STUDY = Path(__file__).parents[1] / "studies" / "quad_ridge_single_mode.toml"


def throughput(path: Path, workers: int, evaluations: int) -> float:
    """Evaluations per second."""
    study = hornopt.load_study(STUDY).with_solver(max_evaluations=evaluations)
    began = time.perf_counter()
    comparison = hornopt.compare(study, path, ["nlopt-isres"], seeds=4, workers=workers, overwrite=True)
    return sum(run.evaluations for run in comparison.runs) / (time.perf_counter() - began)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evaluations", type=int, default=10_000, help="the budget of each of four runs")
    budget = parser.parse_args().evaluations
    with tempfile.TemporaryDirectory() as folder:
        throughput(Path(folder) / "a.h5", 1, 1)  # compiles the kernels, if they are not yet
        one, two = (throughput(Path(folder) / "a.h5", workers, budget) for workers in (1, 2))
    print(f"one worker: {one:.0f} evaluations/s; two: {two:.0f}; ratio {two / one:.2f} (target 1.7)")
