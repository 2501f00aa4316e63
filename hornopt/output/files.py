"""Writing an output file whole, and never over another one unasked."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hornopt.errors import InputError, StorageError


@contextmanager
def written_aside(path: Path, overwrite: bool) -> Iterator[Path]:
    """A scratch path with the same suffix, which takes the place of `path` once the block has ended well."""
    if path.exists() and not overwrite:
        raise InputError(f"{path}: exists already; choose another name, or ask to overwrite it (--force)")
    scratch = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        try:
            scratch.touch()
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise StorageError(f"{path}: cannot be written: {error.strerror or error}") from None
