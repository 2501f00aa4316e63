"""All backends: ours, those that installed packages offer, and those registered in this process."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points

from hornopt.errors import InputError, unknown
from hornopt.optimisers import minimax, nlopt_methods, scipy_methods
from hornopt.optimisers.backend import Backend

ENTRY_POINT_GROUP = "hornopt.backends"

_registered = {
    backend.name: backend for module in (minimax, nlopt_methods, scipy_methods) for backend in module.BACKENDS
}


@cache
def _offered() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=ENTRY_POINT_GROUP)}


def register_backend(backend: Backend) -> None:
    """Make a backend available in this process. Worker processes see only those from entry points."""
    if _registered.setdefault(backend.name, backend) != backend:
        raise InputError(f"a solver named '{backend.name}' exists already; choose another name")


def backend_names() -> list[str]:
    return sorted({*_registered, *_offered()})


def find_backend(name: str) -> Backend:
    if name in _registered:
        return _registered[name]
    if name not in _offered():
        raise InputError(unknown("solver", name, backend_names()))
    entry = _offered()[name]
    try:
        backend = entry.load()
    except Exception as error:  # whatever another package raises, ours must stay usable
        raise InputError(f"the solver '{name}' from {entry.value} failed to load: {error}; mend or remove it") from None
    if not isinstance(backend, Backend):
        raise InputError(f"the solver '{name}' from {entry.value} is not a hornopt.Backend; mend or remove it")
    return backend
