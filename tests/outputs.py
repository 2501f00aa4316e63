"""Small studies for the tests of exports and reports."""

from dataclasses import replace
from functools import cache

import hornopt

NAME = '</title><script>window.ran = 1</script><img src=x onerror="window.ran = 1"> & $x^$ “ü” 角\n# MHz S DB R 75'
PROBLEM = {
    "name": NAME,
    "horn": {
        "ridges": 2,
        "length": "60 mm",
        "throat": {"w": "30 mm", "h": "16 mm", "g": "4 mm", "a": "5 mm"},
        "aperture": {"w": "60 mm", "h": "45 mm"},
    },
    "band": {"start": "6 GHz", "stop": "9 GHz"},
    "model": {"name": "single-mode", "termination": "guide"},
    "constraints": {"min_gap": "3 mm", "max_s11": "-12 dB"},
}


@cache
def ridged_result(folder):
    """Run once for each pytest process; `folder` is its base temporary one."""
    study = hornopt.Study(problem=hornopt.RidgedProblem.from_data(PROBLEM), solver=hornopt.Solver(max_evaluations=4))
    return hornopt.run(study, folder / "ridged.h5")


def with_analysis(result, **changes):
    return replace(result, best=replace(result.best, analysis=replace(result.best.analysis, **changes)))
