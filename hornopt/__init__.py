"""Design horn antennas as constrained inverse problems.

The names in `__all__` are the public interface; the modules behind them are not. Each is imported on first use.
"""

from importlib import import_module
from typing import Any

_PUBLIC = {
    "errors": ("HornoptError", "InputError", "StorageError"),
    "geometry.curves": ("Curve",),
    "geometry.ridged": ("Opening", "RidgedHorn"),
    "geometry.table": ("ProfileTable",),
    "geometry.variables": ("Free",),
    "readers.profile": ("read_profile",),
    "problem.analysis": ("Analysis",),
    "problem.band": ("Band",),
    "problem.quantities": ("Objective",),
    "problem.ridged.constraints": ("RidgedConstraints",),
    "problem.ridged.models": ("RidgedModel",),
    "problem.ridged.problem": ("RidgedProblem",),
    "problem.ridged.synthesis": ("synthesize",),
    "problem.probe_fed.problem": ("ProbeFedProblem",),
    "problem.conical.problem": ("ConicalProblem",),
    "problem.pyramidal.problem": ("PyramidalProblem",),
    "physics.tapers": ("Taper",),
    "optimisers.backend": ("Backend", "Capabilities", "Task"),
    "optimisers.registry": ("register_backend",),
    "study.design": ("Design",),
    "study.loading": ("load_problem", "load_study"),
    "study.result": ("Result", "load_result"),
    "study.running": ("resume", "run"),
    "study.spec": ("Solver", "Study"),
    "study.comparing": ("compare", "multistart", "sweep"),
    "study.comparison": ("Comparison", "load_comparison"),
    "study.tolerance": ("tolerance",),
    "output.export": ("export",),
    "output.report": ("report",),
    "output.figures": ("figures",),
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hornopt' has no attribute '{name}'")
    return getattr(import_module(f"hornopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
