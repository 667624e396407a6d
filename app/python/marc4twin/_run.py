"""Runs scenario files, here or on the workers of an executor."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import _native
from ._board import absolute_paths
from ._results import Result
from ._steps import FilePath


@dataclass(frozen=True)
class Settings:
    plugins: list[Path]
    strict: bool
    jobs: int | None
    """How many threads a sweep may use; one for each core if it is `None`."""
    index: int
    """The scenario's position among the `count` of the whole run, which numbers the files that it writes."""
    count: int


@dataclass(frozen=True)
class Task:
    """A scenario, in a form that another process can find again."""

    file: Path
    position: int
    name: str
    settings: Settings

    def scenario(self) -> _native.Scenario:
        try:
            status = self.file.stat()
        except OSError as error:
            raise ValueError(f"a worker cannot read {self.file}: {error.strerror}") from None
        scenarios = _read_file(self.file, status.st_mtime_ns, status.st_size)
        if self.position >= len(scenarios) or scenarios[self.position].name != self.name:
            raise ValueError(f"a worker does not find `{self.name}` in its {self.file}")
        return scenarios[self.position]


@functools.lru_cache(maxsize=8)
def _read_file(file: Path, _modified: int, _size: int) -> list[_native.Scenario]:
    """A matrix of many scenarios is read once by each worker, and again only when its file changes."""
    return _native.find_scenarios(file, may_be_foreign=True)


def _run_unless_sweep(task: Task) -> Result | int:
    """The result, or else the number of points of the sweep."""
    scenario = task.scenario()
    return scenario.sweep_points(task.settings) or Result._of(scenario.run(task.settings, []))


def _run_share(task: Task, part: int, parts: int) -> bytes:
    return task.scenario().run_share(task.settings, part, parts)


def run(
    paths: FilePath | Iterable[FilePath],
    executor: Executor | None = None,
    *,
    plugins: Iterable[FilePath] = (),
    strict: bool = False,
    shares: int = 32,
) -> list[Result]:
    """Runs the scenarios in files and folders as `marc4twin run` does, and gives their results in order.

    With an `executor`, each scenario and each combination of a matrix is a task, and each sweep is cut into
    `shares` tasks. The workers must have this package, and see the same files at the same paths.
    """
    if shares < 1:
        raise ValueError("`shares` must be at least 1")
    found = [_native.find_scenarios(path, may_be_foreign=False) for path in absolute_paths(paths)]
    count = sum(map(len, found))
    if count == 0:
        raise ValueError("there are no scenarios to run")
    libraries = absolute_paths(plugins)
    jobs = None if executor is None else 1
    tasks: list[Task] = []
    for scenarios in found:
        positions: Counter[Path] = Counter()
        for scenario in scenarios:
            settings = Settings(plugins=libraries, strict=strict, jobs=jobs, index=len(tasks), count=count)
            tasks.append(Task(scenario.file, positions[scenario.file], scenario.name, settings))
            positions[scenario.file] += 1
    if executor is None:
        return [_finish(task, []) for task in tasks]
    return _spread(tasks, executor, shares)


def _finish(task: Task, shares: list[bytes]) -> Result:
    return Result._of(task.scenario().run(task.settings, shares))


def _spread(tasks: list[Task], executor: Executor, shares: int) -> list[Result]:
    submitted: list[Future[Any]] = []

    def submit(*call: Any) -> Future[Any]:
        submitted.append(executor.submit(*call))
        return submitted[-1]

    try:
        first_looks = [submit(_run_unless_sweep, task) for task in tasks]
        under_way: list[Result | list[Future[bytes]]] = []
        for task, first_look in zip(tasks, first_looks, strict=True):
            answer = first_look.result()
            if isinstance(answer, Result):
                under_way.append(answer)
            else:
                parts = min(shares, answer)
                under_way.append([submit(_run_share, task, part, parts) for part in range(parts)])
        # The worst point of a sweep is run here, so that its scenario is written on this machine.
        return [
            work if isinstance(work, Result) else _finish(task, [share.result() for share in work])
            for task, work in zip(tasks, under_way, strict=True)
        ]
    finally:
        for future in submitted:
            future.cancel()
