"""A board that Python takes through steps."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType
from typing import Any

from . import _native
from ._results import BoardWarning, Finding, Line, Result, Waveform
from ._steps import FilePath, Step, Steps, given
from ._yaml import to_yaml

# pytest leaves this module out of a failed test's traceback.
__tracebackhide__ = True


@dataclass(frozen=True)
class Recipe:
    """What makes a board. Its paths are absolute, so that it means the same in another process."""

    path: Path
    plugins: list[Path]
    overrides: str
    folder: Path
    profile: bool


def absolute_paths(paths: FilePath | Iterable[FilePath]) -> list[Path]:
    several = paths if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]
    return [Path(path).absolute() for path in several]


def warn(messages: Iterable[str]) -> None:
    """Each warning points at the nearest line outside this package."""
    for message in messages:
        level = 1
        frame = inspect.currentframe()
        while frame is not None and frame.f_globals.get("__package__") == __package__:
            frame = frame.f_back
            level += 1
        warnings.warn(message, BoardWarning, stacklevel=level)


class Board(Steps):
    """The board of a scenario file, or of a folder's `board.yaml`, at power-on and without its steps.

    A failed check raises `AssertionError`, and bad input `ValueError`. One thread at a time can use a board.

    `overrides` replaces keys of the file, as a file that included it would. The files `vcd`, `trace` and
    `io_log` are put in place by `close`. With `profile`, reports have the cycles of each word, and coverage.
    """

    def __init__(
        self,
        path: FilePath,
        *,
        plugins: Iterable[FilePath] = (),
        seed: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        vcd: FilePath | None = None,
        vcd_signals: Iterable[str] = (),
        trace: FilePath | None = None,
        io_log: FilePath | None = None,
        profile: bool = False,
    ) -> None:
        self._recipe = Recipe(
            path=Path(path).absolute(),
            plugins=absolute_paths(plugins),
            overrides=to_yaml({**(overrides or {}), **given(seed=seed)}),
            folder=Path.cwd(),
            profile=profile,
        )
        self._script = _native.Script(
            self._recipe,
            None if vcd is None else Path(vcd).absolute(),
            list(vcd_signals),
            None if trace is None else Path(trace).absolute(),
            None if io_log is None else Path(io_log).absolute(),
        )
        warn(self._script.board_warnings())

    def run(self, steps: Iterable[Step]) -> None:
        """Runs steps as a scenario has them. All are checked before the first runs."""
        outcome = self._script.run(to_yaml(steps))
        for line in outcome["printed"]:
            print(line)
        if outcome["failure"] is not None:
            raise AssertionError(outcome["failure"])
        warn(outcome["warnings"])

    def _last_line(self) -> Line:
        return Line(**self._script.last_line())

    def mcu(self, name: str) -> Steps:
        """The steps of one of several chips, as in `board.mcu("fob").interrupt(3)`."""
        return _ChipSteps(self, name)

    def __getitem__(self, signal: str) -> Any:
        """A signal's value: a bool, an int, a str, a list of ints, or a float in its base unit."""
        return self._script.read(signal)

    def __setitem__(self, signal: str, value: object) -> None:
        self.set({signal: value})

    def __contains__(self, signal: str) -> bool:
        try:
            self._script.read(signal)
        except ValueError:
            return False
        return True

    def read(self, start: str, count: int) -> list[int]:
        """Consecutive cells of a memory, from a signal such as "store.data.0x10" or "ram.0x40"."""
        return self._script.read_cells(start, count)

    @property
    def signals(self) -> list[str]:
        """The name of every signal, apart from single cells of memories."""
        return self._script.signal_names()

    @property
    def time(self) -> float:
        """The seconds since the first power-on."""
        return float(self["time"])

    def snapshot(self) -> bytes:
        """The board's state, as in a snapshot file."""
        if self._script.has_scheduled_inputs():
            warn(["the snapshot leaves out what a `schedule` or a `glitch` has yet to do"])
        return self._script.snapshot()

    def restore(self, snapshot: bytes) -> None:
        """Goes to a snapshot of this board. What was scheduled is dropped, and waveforms start afresh."""
        self._script.restore(snapshot)

    def record(self, *signals: str) -> None:
        """Keeps every change of these signals from now on, for `waveform`."""
        for signal in signals:
            self._script.record(signal)

    def waveform(self, signal: str) -> Waveform:
        """The changes of a signal since `record` was given it."""
        return Waveform(**self._script.waveform(signal), end=self.time)

    @property
    def findings(self) -> list[Finding]:
        return self.result().findings

    def result(self) -> Result:
        """All that has been measured so far. Its verdict is that of the first step that failed."""
        return Result._of(self._script.report())

    def write_report(self, path: FilePath) -> None:
        """Writes `result` in the form that the name's ending gives: .json, .html, .xml or .info."""
        if Path(path).suffix == ".info" and not self._recipe.profile:
            raise ValueError("coverage needs a board that was made with `profile=True`")
        self._script.write_report(Path(path))

    def close(self, *, write_back: bool = True) -> None:
        """Puts the traces in place. If no step has failed, it saves the memories that have `write_back`."""
        warn(self._script.close(write_back))

    def __enter__(self) -> Board:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.close(write_back=error is None)

    def __getstate__(self) -> dict[str, Any]:
        state = dict(self.__dict__)
        state["_script"] = self._script.state()
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._script = _native.Script(self._recipe, None, [], None, None)
        self._script.resume(state["_script"])

    def __repr__(self) -> str:
        return f"<Board {self._recipe.path} at {self.time:g} s>"


@dataclass(frozen=True)
class _ChipSteps(Steps):
    board: Board
    name: str

    def run(self, steps: Iterable[Step]) -> None:
        self.board.run({"mcu": self.name, **step} for step in steps)

    def _last_line(self) -> Line:
        return self.board._last_line()
