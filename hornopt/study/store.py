"""Writing a study file so that a kill or a full disk at any moment leaves a whole one.

HDF5 cannot promise that for a file changed in place, so each save goes to a hidden copy, which then takes the
file's name. The file that it displaces is kept as the next copy and only has to catch up, so a save costs the
same however long the run has been.
"""

import io
import os
import shutil
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import h5py

from hornopt.errors import InputError, StorageError
from hornopt.study.format import FORMAT, FORMAT_VERSION
from hornopt.study.interrupts import Interrupts
from hornopt.study.lock import beside, writer_lock
from hornopt.study.tree import Update


class _PatientFile(io.FileIO):
    """Keeps a failed write for later: HDF5 does not survive one in the middle of closing a file."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        done = 0
        while done < len(view) and self.error is None:
            try:
                done += super().write(view[done:])
            except OSError as error:
                self.error = error
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return size or 0


def _is_ours_alone(path: Path) -> bool:
    """Whether nobody else has this file open or linked. Only Linux can tell; elsewhere, copying is the safe way."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        with path.open("r+b") as file:
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # harmless, should someone open it at this very moment
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
            return os.fstat(file.fileno()).st_nlink == 1
    except OSError:
        return False


class Store:
    """The one writer of a study file. A signal that comes in a save takes effect at its end."""

    def __init__(self, path: Path, fresh: bool):
        self.path, self._fresh, self.interrupts = path, fresh, Interrupts()
        self._copy, self._displaced = beside(path, "next"), beside(path, "previous")
        self._copy_lacks: tuple[Update, ...] | None = None

    def save(self, *updates: Update) -> None:
        if not any(update.writes or update.appends for update in updates):
            return
        lacking, self._copy_lacks = self._copy_lacks, None
        with self.interrupts, _explaining(self.path):
            if lacking is None or not _is_ours_alone(self._copy):
                self.discard_copies()
                lacking = ()
                if not self._fresh:
                    shutil.copyfile(self.path, self._copy)
                    shutil.copymode(self.path, self._copy)
            self._write_copy((*lacking, *updates))
            if self._publish():
                self._copy_lacks = updates
            self._fresh = False

    def _write_copy(self, updates: tuple[Update, ...]) -> None:
        with _PatientFile(self._copy, "w+" if self._fresh else "r+") as raw:
            try:
                with h5py.File(raw, "w" if self._fresh else "r+") as file:
                    Update.merged(updates).apply(file)
            finally:
                if raw.error:
                    raise raw.error
            os.fsync(raw.fileno())

    def _publish(self) -> bool:
        """Give the copy the file's name. True if the displaced file has become the new copy."""
        kept = False
        if not self._fresh:
            with suppress(OSError):  # not every file system has hard links
                self._displaced.hardlink_to(self.path)
                kept = True
        for patience in (0.05, 0.2, 1.0, 4.0):
            with suppress(PermissionError):  # Windows refuses while a reader has the file open
                self._copy.replace(self.path)
                break
            time.sleep(patience)
        else:
            self._copy.replace(self.path)
        if kept:
            self._displaced.replace(self._copy)
        if os.name == "posix":
            # The new name must be on disk before the displaced file is changed.
            folder = os.open(self.path.parent, os.O_RDONLY)
            with suppress(OSError):
                os.fsync(folder)
            os.close(folder)
        return kept

    def discard_copies(self) -> None:
        for path in (self._copy, self._displaced):
            with suppress(OSError):
                path.unlink()


@contextmanager
def _explaining(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        kept = "the file holds the last good save" if os.path.isfile(path) else "nothing was written"  # noqa: PTH113
        raise StorageError(f"{path}: cannot be saved: {error.strerror or error}; {kept}") from None


@contextmanager
def _locked(path: Path, fresh: bool) -> Iterator[Store]:
    with ExitStack() as stack:
        with _explaining(path):
            path = Path(os.path.realpath(path)) if path.is_symlink() else path
            if path.is_dir():
                raise InputError(f"{path}: is a folder; name a file, such as {path / 'study.h5'}")
            if not path.parent.is_dir():
                raise InputError(f"{path}: the folder {path.parent} does not exist; create it first")
            stack.enter_context(writer_lock(path))
        store = Store(path, fresh)
        stack.enter_context(store.interrupts.listening())
        stack.callback(store.discard_copies)
        yield store


@contextmanager
def create_store(path: Path, kind: str, first: Update, overwrite: bool) -> Iterator[Store]:
    """Start a study file of some kind, with its first contents."""
    with _locked(path, fresh=True) as store:
        if path.exists() and not (overwrite and path.is_file()):
            raise InputError(
                f"{path}: exists already; resume it, choose another name, or ask to overwrite it (--force)"
            )
        created = datetime.now(UTC).isoformat(timespec="seconds")
        store.save(
            Update({"format": FORMAT, "format_version": FORMAT_VERSION, "kind": kind, "created": created}), first
        )
        yield store


@contextmanager
def reopen_store(path: Path) -> Iterator[Store]:
    """Go on writing a study file."""
    with _locked(path, fresh=False) as store:
        yield store
