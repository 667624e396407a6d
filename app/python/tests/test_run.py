import json
import multiprocessing
import os
import signal
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import marc4twin

SCENARIOS = """
name: Some points fail
include: board.yaml
steps:
  - at: 250ms
  - sweep: {over: 400cy, do: {interrupt: 5}}
  - wait: 2ms
  - expect: {int.5.latency.max: {max: 60us}}
---
name: All pass, but some too late and some with nothing to measure
include: board.yaml
steps:
  - at: 250ms
  - sweep: {over: 300cy, do: {interrupt: [2, 5]}}
  - wait: 280us
  - expect: {int.5.lost: 0}
---
name: It fails before its sweep
include: board.yaml
steps: [expect: {time: 1s}, sweep: {over: 9cy, do: {interrupt: 5}}, wait: 1ms]
---
name: A matrix
matrix: {limit: [1us, 1ms], seed: [1, 2]}
include: board.yaml
steps: [wait: 1ms, press: button, expect: {int.5.latency.max: {max: $limit}}]
---
name: Invalid
steps: [wait: 1]
"""


@pytest.fixture
def file(demo):
    path = demo / "sweeps.yaml"
    path.write_text(SCENARIOS)
    return path


def without_wall_times(reports):
    return [{**report, "wall_time_s": None} for report in reports]


def assert_same_as_command(results, file, command):
    reproductions = {path: path.read_text() for path in file.parent.glob("*.repro.yaml")}
    for path in reproductions:
        path.unlink()
    expected = json.loads(command("run", file, "--json", "-", code=2))["scenarios"]
    assert without_wall_times(result.report for result in results) == without_wall_times(expected)
    assert {path: path.read_text() for path in file.parent.glob("*.repro.yaml")} == reproductions

    assert len(reproductions) == 1
    assert 0 < len(expected[0]["run"]["sweep"]["failures"]) < 400
    assert any("could not have failed" in warning for warning in results[1].warnings)
    verdicts = ["failed", "passed", "failed", "failed", "failed", "passed", "passed", "invalid"]
    assert [result.verdict for result in results] == verdicts


def test_without_an_executor(file, command):
    results = marc4twin.run(file)
    assert_same_as_command(results, file, command)
    results[1].check()
    with pytest.raises(AssertionError, match="when the sweep's event comes after"):
        results[0].check()
    with pytest.raises(ValueError, match="has no unit"):
        results[-1].check()
    assert "fails a strict run" in marc4twin.run(file, strict=True)[1].problem


@pytest.mark.parametrize("shares", [1, 7])
def test_on_threads_in_any_number_of_shares(file, command, shares):
    with ThreadPoolExecutor(2) as executor:
        assert_same_as_command(marc4twin.run(file, executor, shares=shares), file, command)


def test_on_processes(file, command):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert_same_as_command(marc4twin.run(file, executor), file, command)


class KillsAWorker(Executor):
    """The first worker that is given the tenth task kills itself, with the task half done."""

    def __init__(self, executor, mark):
        self.executor = executor
        self.mark = mark
        self.count = 0

    def submit(self, function, *arguments):
        self.count += 1
        mark = self.mark

        def die_once(*arguments):
            result = function(*arguments)
            if not mark.exists():
                mark.write_text(str(os.getpid()))
                os.kill(os.getpid(), signal.SIGKILL)
            return result

        return self.executor.submit(die_once if self.count == 10 else function, *arguments)


def test_on_dask_with_a_worker_killed(file, command, tmp_path):
    mark = tmp_path / "killed"
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options, local_directory=str(tmp_path)) as cluster, Client(cluster) as client:
        workers = client.run(os.getpid).values()
        results = marc4twin.run(file, KillsAWorker(client.get_executor(), mark))
    assert len(workers) == 2
    assert int(mark.read_text()) in workers
    assert_same_as_command(results, file, command)


def test_a_board_that_changes_during_a_sweep_is_refused(file):
    firmware = file.with_name("blinker.scr")

    class EditsAfterEachTask(Executor):
        def submit(self, function, *arguments):
            future = Future()
            future.set_result(function(*arguments))
            firmware.write_text(firmware.read_text() + "\n")
            return future

    result = marc4twin.run(file, EditsAfterEachTask(), shares=2)[0]
    assert result.verdict == "invalid"
    assert "another board" in result.problem


def test_a_run_that_would_check_nothing_is_refused(demo):
    Path("empty").mkdir()
    for paths in [[], "empty", demo / "board.yaml", "nowhere.yaml"]:
        with pytest.raises(ValueError, match=r"no scenarios|no `steps`|cannot read"):
            marc4twin.run(paths)
