"""A live display of a study file that is being written."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hornopt.errors import HornoptError

# What has been done, out of how much, and a few words on how it stands.
Standing = tuple[int, int, str]


def run_standing(path: Path) -> Standing:
    from hornopt.output.summary import label_and_unit
    from hornopt.study.result import load_result

    result, words = load_result(path), "starting"
    if result.best:
        key, value = next(iter(result.best.analysis.figures.items()), ("objective", result.best.objective))
        label, unit = label_and_unit(key)
        words = f"{label} {value:.4g} {unit}" + ("" if result.best.feasible else ", not feasible")
    return result.evaluations, result.max_evaluations, words


@contextmanager
def watching(path: Path, standing: Callable[[Path], Standing] = run_standing) -> Iterator[None]:
    """Show progress on standard error while the block runs, if that is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    from rich import progress
    from rich.console import Console

    display = progress.Progress(
        progress.SpinnerColumn(),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=4,
    )
    task, done = display.add_task("starting", total=None), threading.Event()

    def follow() -> None:
        while not done.wait(1.0):
            with suppress(HornoptError):  # the file is not there yet
                count, total, words = standing(path)
                display.update(task, completed=count, total=total, description=words)

    watcher = threading.Thread(target=follow, daemon=True)
    with display:
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()
