"""A result's best design in the formats that other tools read."""

from pathlib import Path

import numpy as np

from hornopt.errors import InputError, unknown
from hornopt.output.files import written_aside
from hornopt.study.result import Result


def _write_csv(result: Result, path: Path) -> None:
    table = result.design.analysis.tables["profile"]
    np.savetxt(path, np.column_stack(list(table.values())), "%.6f", ",", header=",".join(table), comments="")


_WRITERS = {".csv": _write_csv}


def export(result: Result, path: str | Path, *, overwrite: bool = False) -> None:
    """Write the best design in the format that the path's suffix names."""
    path = Path(path)
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: " + unknown("format", path.suffix, _WRITERS))
    with written_aside(path, overwrite) as scratch:
        _WRITERS[path.suffix.lower()](result, scratch)
