"""What boards and scenarios give back."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import _native

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")


class BoardWarning(UserWarning):
    """Something is probably not what was meant, such as a check that could not have failed."""


@dataclass(frozen=True)
class Finding:
    """A mistake that the real chip would not report. `time` is that of the first, in seconds."""

    kind: str
    cause: str
    time: float
    place: str | None
    count: int


@dataclass(frozen=True)
class Line:
    """What a line of qFORTH left on the stack, with the top last; what it printed; its machine cycles."""

    stack: list[int]
    output: str
    cycles: int


@dataclass(frozen=True)
class Waveform:
    """A signal takes `values[i]` at `times[i]`, and keeps the last until `end`. Times are in seconds."""

    times: list[float]
    values: list[Any]
    end: float


@dataclass(frozen=True)
class Result:
    """What came of a scenario, or of a board's steps so far."""

    name: str
    verdict: str
    """`passed`, `failed` or `invalid`."""
    problem: str = field(repr=False)
    """Why it did not pass."""
    warnings: list[str] = field(repr=False)
    text: str = field(repr=False)
    """What `marc4twin run` prints."""
    report: dict[str, Any] = field(repr=False)
    """Its entry in the `scenarios` of the JSON report."""

    @classmethod
    def _of(cls, native: _native.Report) -> Result:
        report = json.loads(native["json"])["scenarios"][0]
        return cls(
            name=report["name"],
            verdict=report["verdict"],
            problem=native["problem"],
            warnings=native["warnings"],
            text=_COLOUR_CODE.sub("", native["text"]),
            report=report,
        )

    @property
    def passed(self) -> bool:
        return self.verdict == "passed"

    def __bool__(self) -> bool:
        """Whether it passed, so that `assert result` cannot pass by mistake."""
        return self.passed

    @property
    def findings(self) -> list[Finding]:
        entries = self.report["run"]["findings"] if self.report["run"] else []
        return [
            Finding(
                kind=entry["kind"],
                cause=entry["cause"],
                time=entry["time_ns"] / 1e9,
                place=entry["place"],
                count=entry["count"],
            )
            for entry in entries
        ]

    def check(self) -> None:
        """Raises `AssertionError` if a check failed, or `ValueError` if the input was bad."""
        __tracebackhide__ = True
        if self.verdict == "invalid":
            raise ValueError(self.problem)
        if not self.passed:
            raise AssertionError(self.problem)
