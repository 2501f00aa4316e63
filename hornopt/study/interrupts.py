"""Ctrl-C and SIGTERM, which may end a run anywhere but in the middle of its bookkeeping."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Interrupts:
    """Use as a context manager around work that must not be torn. A signal in there takes effect at its end."""

    def __init__(self) -> None:
        self.requested = False
        self._depth = 0

    def __enter__(self) -> None:
        self._depth += 1

    def __exit__(self, *exception: object) -> None:
        self._depth -= 1
        if exception[0] is None:
            self.poll()

    def poll(self) -> None:
        """Raise again, because compiled libraries can swallow the first exception."""
        if self.requested and not self._depth:
            raise KeyboardInterrupt

    def _handle(self, *_: object) -> None:
        repeated, self.requested = self.requested, True
        if not repeated:
            self.poll()

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Take over both signals, if this thread may. Whatever a library makes of them leaves as KeyboardInterrupt."""
        numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
        previous = {number: signal.signal(number, self._handle) for number in numbers}
        try:
            yield
        except Exception:
            self.poll()
            raise
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)
