"""A method for each step of a scenario. Each only writes its step down; `run` does the rest."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from datetime import timedelta
from os import PathLike
from typing import Any, Literal, TypeAlias

from ._results import Line

Duration: TypeAlias = str | float | timedelta
"""Text with a unit, such as "10ms" or "400cy"; or seconds."""
Step: TypeAlias = Mapping[str, Any]
"""A step as a scenario has it, such as `{"wait": "10ms"}`."""
FilePath: TypeAlias = str | PathLike[str]

# pytest leaves this module out of a failed test's traceback.
__tracebackhide__ = True


def given(**options: object) -> dict[str, object]:
    """The options that are not `None`, without the underscore that a Python keyword needs."""
    return {name.rstrip("_"): value for name, value in options.items() if value is not None}


class Steps(ABC):
    @abstractmethod
    def run(self, steps: Iterable[Step]) -> None: ...

    @abstractmethod
    def _last_line(self) -> Line: ...

    def wait(self, duration: Duration) -> None:
        """Advances by a duration."""
        self.run([{"wait": duration}])

    def at(self, time: Duration) -> None:
        """Advances to a time since the first power-on."""
        self.run([{"at": time}])

    def set(self, values: Mapping[str, Any]) -> None:
        """Writes signals, all at once."""
        self.run([{"set": values}])

    def expect(self, matches: Mapping[str, Any]) -> None:
        """Checks signals now. A match is a value, or conditions such as `{"min": 1, "max": 3}`."""
        self.run([{"expect": matches}])

    def wait_for(self, matches: Mapping[str, Any], timeout: Duration | None = None) -> None:
        """Advances to the instant when all the signals match. It fails after `timeout`, 10 s by default."""
        self.run([given(wait_for=matches, timeout=timeout)])

    def remember(self, **signals: str) -> None:
        """Keeps the values of signals under names, for matches such as `{"remembered": "before"}`."""
        self.run([{"remember": signals}])

    def print(self, *names: str) -> None:
        """Prints signals or remembered values, and keeps them for the report."""
        self.run([{"print": names}])

    def call(self, procedure: str, /, **arguments: object) -> None:
        """Runs one of the `procedures` of the board's file."""
        self.run([{"call": procedure, "with": arguments}])

    def interrupt(self, level: int | Iterable[int]) -> None:
        """Requests a level, or several."""
        self.run([{"interrupt": level}])

    def press(self, key: str | Iterable[str], hold: Duration | None = None) -> None:
        """Presses a key, or several at once, for `hold` (100 ms). Then releases it and waits as long."""
        self.run([given(press=key, hold=hold)])

    def forth(self, line: str, leaves: Iterable[int] | None = None, timeout: Duration | None = None) -> Line:
        """Runs a line of qFORTH. Its stack stays for the next line, unless `leaves` checks and empties it."""
        self.run([given(forth=line, leaves=leaves, timeout=timeout)])
        return self._last_line()

    def repeat(self, times: int, steps: Iterable[Step]) -> None:
        """Repeats steps, faster than a loop in Python does."""
        self.run([{"repeat": {"times": times, "steps": steps}}])

    def schedule(self, after: Duration, do: Step | Iterable[Step]) -> None:
        """Makes something happen later, while the steps go on."""
        self.run([{"schedule": {"after": after, "do": do}}])

    def replay(self, file: FilePath, **options: object) -> None:
        """Plays a recording. The options are the keys of the step, such as `drive` and `compare`."""
        self.run([{"replay": given(file=file, **options)}])

    def sweep(
        self,
        over: Duration,
        do: Step | Iterable[Step],
        then: Iterable[Step],
        *,
        from_: Duration | None = None,
        every: Duration | None = None,
        finds: bool | None = None,
    ) -> None:
        """Runs the steps of `then` from this moment many times, with `do` a little later each time.

        The board is left at the end of the worst point.
        """
        self.run([{"sweep": given(over=over, do=do, from_=from_, every=every, finds=finds)}, *then])

    def reset(self) -> None:
        """Pulses the reset pin."""
        self.run([{"reset": "pin"}])

    def power(self, state: bool | Literal["on", "off"]) -> None:
        """Cuts or restores the supply."""
        self.run([{"power": state}])

    def restart(self, figures: Literal["power"]) -> None:
        """Starts the averages of `power` afresh."""
        self.run([{"restart": figures}])

    def stick(self, levels: Mapping[str, Any]) -> None:
        """Holds nets at levels whatever drives them, until they are given the level "free"."""
        self.run([{"stick": levels}])

    def glitch(self, levels: Mapping[str, Any], hold: Duration | None = None) -> None:
        """Holds nets at levels for `hold` (1 us), while the steps go on."""
        self.run([given(glitch=levels, hold=hold)])

    def flip(self, bits: Mapping[str, int]) -> None:
        """Inverts bits of RAM, counting from 0 at the least significant end."""
        self.run([{"flip": bits}])
