"""Gets a solver to stop once its ledger has ended the trial, whatever it does next."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any, NoReturn, Protocol

from solvers.ledger import Keeper, Stop, Tally

_IGNORED_STOP_LIMIT = 100_000
# After a stop in another thread, the main one may be waiting for it for ever.
_SECONDS_BEFORE_WAKING = 0.2


class Process(Protocol):
    """The one in which a trial runs."""

    def mute(self, descriptor: int) -> None:
        """Discard standard output (1) or standard error (2) for the rest of the trial."""

    def give_up(self) -> None:
        """End the process, since the solver will not return."""


class Guard(Keeper):
    def __init__(
        self,
        tally: Tally,
        stretch: int | None,
        process: Process | None,
        on_end: Callable[[BaseException | None], None],
    ) -> None:
        """Without a `process`, the solver is one of ours, and trusted to stop."""
        super().__init__(tally, stretch)
        self._process, self._on_end, self._pid = process, on_end, os.getpid()
        self._ignored_stops, self._is_solving, self._can_wake = 0, False, False

    def ended(self, error: BaseException | None) -> None:
        self._on_end(error)
        if self._process is not None:
            self._process.mute(2)  # where libraries print an exception that they cannot pass on
        if self._can_wake and not _in_main_thread():
            signal.setitimer(signal.ITIMER_REAL, _SECONDS_BEFORE_WAKING, _SECONDS_BEFORE_WAKING)

    def ignored(self) -> None:
        self._ignored_stops += 1
        if self._process is None:
            return
        if self._is_solving:
            self._process.mute(1)
        if self._ignored_stops > (_IGNORED_STOP_LIMIT if self._is_solving else 100):
            if not _in_main_thread():
                threading.Event().wait()  # parked, so that it takes no time from later trials
            self._process.give_up()

    def in_other_process(self) -> NoReturn:
        if self._can_wake:
            os.kill(self._pid, signal.SIGUSR1)  # the solver may be waiting for this child for ever
        os._exit(1)

    @contextlib.contextmanager
    def solving(self) -> Iterator[None]:
        self._can_wake = bool(self._process) and hasattr(signal, "setitimer") and _in_main_thread()
        numbers = (signal.SIGUSR1, signal.SIGALRM) if self._can_wake else ()
        previous: dict[Any, Any] = {one: signal.signal(one, self._wake) for one in numbers}
        self._is_solving = True
        try:
            yield
        finally:
            self._is_solving = False
            if self._can_wake:
                self._can_wake = False
                signal.setitimer(signal.ITIMER_REAL, 0)
            for number, handler in previous.items():
                signal.signal(number, handler)

    def _wake(self, *_: object) -> None:
        if self._is_solving and (self.tally.ending or self.tally.was_used_elsewhere):
            raise Stop


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
