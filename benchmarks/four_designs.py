"""The main problem's horn by four methods, all judged by the full-wave model, as a Markdown table.

hornopt run studies/quad_ridge.toml -o quad_ridge.h5
python benchmarks/four_designs.py quad_ridge.h5
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import hornopt


def on_model(problem: hornopt.RidgedProblem, name: str) -> hornopt.RidgedProblem:
    return problem.replace(model=hornopt.RidgedModel(name=name, termination="guide"))


def row(name: str, problem: hornopt.RidgedProblem, x: np.ndarray, own_model: str | None = None) -> str:
    """Each design gets the check that ends a run: a finer model on a dense grid."""
    truth = problem.check(x, problem.samples(), refine=True).analysis
    claim = f"{on_model(problem, own_model).analyze(x)['worst_s11_db']:.1f} dB" if own_model else "none"
    worst, error, directivity = truth["worst_s11_db"], truth["s11_error"], truth["directivity_dbi"]
    return (
        f"| {name} | {claim} | {worst:.1f} dB | {error:.4f} | {directivity.min():.1f} to {directivity.max():.1f} dBi |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("result", type=Path, help="a finished full-wave run of studies/quad_ridge.toml")
    result = hornopt.load_result(parser.parse_args().result)
    problem = result.problem
    if not isinstance(problem, hornopt.RidgedProblem) or problem.model.name != "full-wave":
        parser.error("the file must hold a run of a ridged horn on the full-wave model")
    paper = problem.replace(horn=hornopt.RidgedHorn.from_table(hornopt.synthesize(problem), problem.horn.ridges))
    with TemporaryDirectory() as folder:
        one_mode = hornopt.run(hornopt.Study(problem=on_model(problem, "single-mode")), Path(folder) / "run.h5").design

    print("| design | worst S11 on its own model | worst S11, full-wave | error of S11 | directivity |")
    print("|---|---|---|---|---|")
    print(row("conventional", problem, problem.variables.start))
    print(row("the paper's method", paper, paper.variables.start, "paper"))
    print(row("single-mode optimum", problem, one_mode.x, "single-mode"))
    print(row("full-wave optimum", problem, result.design.x))


if __name__ == "__main__":
    main()
