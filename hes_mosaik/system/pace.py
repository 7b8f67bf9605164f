"""Holds a run to the clock on the wall."""

import threading
import time
from collections.abc import Callable

from hes_mosaik.settings.clock import Clock

_LATE_SECONDS = 0.5


class Pace:
    def __init__(self, clock: Clock, speed: float, warn: Callable[[str], None]) -> None:
        self._clock, self._speed, self._warn = clock, speed, warn
        #: The real time that a step may take.
        self.step_seconds = clock.step_seconds / speed
        #: Set it to end all waiting.
        self.released = threading.Event()
        self._began = 0.0
        self._has_warned = False

    def wait_for(self, step: int) -> None:
        """Return once this step is due. The first step is not timed, since it may compile."""
        if step == 0:
            self._began = time.monotonic()
        early_seconds = self._began + step * self.step_seconds - time.monotonic()
        if early_seconds > 0:
            self.released.wait(early_seconds)
        elif step == 1:
            self._began -= early_seconds
        elif early_seconds < -_LATE_SECONDS and not self._has_warned:
            self._has_warned = True
            self._warn(
                f"The run fell behind simulation.speed = {self._speed:g} at "
                f"{self._clock.format_time(step)}. It skips no step, and goes as fast as it can. "
                "Lower the speed, or pick a quicker simulation.engine."
            )
