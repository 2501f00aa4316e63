"""Recognising a study file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py

from hornopt.errors import StorageError
from hornopt.study.interrupts import signals_postponed

FORMAT = "hornopt-study"
FORMAT_VERSION = 1
_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def _is_hdf5(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(_SIGNATURE)) == _SIGNATURE
    except OSError:
        return False


def is_study_file(path: Path) -> bool:
    """Whether a file is meant as one, even if it turns out to be damaged or missing."""
    return path.suffix.lower() in (".h5", ".hdf5") or _is_hdf5(path)


@contextmanager
def open_study(path: Path) -> Iterator[h5py.File]:
    """Open a study file to read. What is seen stays whole and unchanged, even while a run goes on saving."""
    try:
        raw = path.open("rb")
    except OSError as error:
        raise StorageError(f"{path}: cannot be read: {error.strerror}") from None
    with raw, signals_postponed():  # h5py turns a KeyboardInterrupt in its callbacks into a SystemError
        start = raw.read(len(_SIGNATURE))
        if start != _SIGNATURE:
            cause = "is empty or truncated" if _SIGNATURE.startswith(start) else "is not a hornopt study file, nor HDF5"
            raise StorageError(f"{path}: {cause}; give the .h5 file that `hornopt run` wrote")
        try:
            with h5py.File(raw, "r") as file:
                _check_version(path, file)
                yield file
        except (OSError, KeyError, RuntimeError, OverflowError) as error:
            raise StorageError(f"{path}: is truncated or damaged ({error}); copy it again from its source") from None


def _check_version(path: Path, file: h5py.File) -> None:
    if str(file.attrs.get("format")) != FORMAT:
        raise StorageError(f"{path}: is a foreign HDF5 file, not a hornopt study file")
    if (version := file.attrs["format_version"]) > FORMAT_VERSION:
        raise StorageError(
            f"{path}: has the newer format version {version}, and this hornopt reads up to {FORMAT_VERSION}; upgrade it"
        )
