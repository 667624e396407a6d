"""The pytest plugin: scenario files as tests, and the `board` fixture."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

import pytest

from . import _native
from ._board import Board, absolute_paths
from ._results import BoardWarning, Result
from ._run import Settings

BOARD_FILE = "board.yaml"
REPRODUCTION_ENDING = ".repro.yaml"

_HAS_PASSED = pytest.StashKey[bool]()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("marc4twin")
    group.addoption("--marc4twin", action="store_true", help="collect scenario files as tests")
    group.addoption(
        "--marc4twin-strict", action="store_true", help="fail a scenario on a finding or a vacuous check"
    )
    group.addoption(
        "--marc4twin-plugin",
        action="append",
        default=[],
        metavar="LIBRARY",
        help="load device types from a shared library, which is trusted native code; can be repeated",
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "board(path, **options): the file and options of the board fixture")


def _plugins(config: pytest.Config) -> list[Path]:
    return [config.invocation_params.dir / library for library in config.getoption("--marc4twin-plugin")]


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> ScenarioFile | None:
    if not parent.config.getoption("--marc4twin") or file_path.suffix.lower() not in {".yaml", ".yml"}:
        return None
    # As with `marc4twin run`, these run only if they are named.
    is_left_out = file_path.name.startswith(".") or file_path.name.endswith(REPRODUCTION_ENDING)
    if is_left_out and not parent.session.isinitpath(file_path):
        return None
    return ScenarioFile.from_parent(parent, path=file_path)


class ScenarioFile(pytest.File):
    def collect(self) -> Iterator[ScenarioItem]:
        try:
            scenarios = _native.find_scenarios(self.path, may_be_foreign=True)
        except ValueError as error:
            raise self.CollectError(str(error)) from None
        names: Counter[str] = Counter()
        for index, scenario in enumerate(scenarios):
            settings = Settings(
                plugins=_plugins(self.config),
                strict=self.config.getoption("--marc4twin-strict"),
                # Under pytest-xdist, the other cores are already busy.
                jobs=1 if hasattr(self.config, "workerinput") else None,
                index=index,
                count=len(scenarios),
            )
            name = "".join(letter if letter.isprintable() else " " for letter in scenario.name)
            names[name] += 1
            if names[name] > 1:
                name += f" ({names[name]})"
            yield ScenarioItem.from_parent(self, name=name, scenario=scenario, settings=settings)


class ScenarioItem(pytest.Item):
    def __init__(self, *, scenario: _native.Scenario, settings: Settings, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.scenario = scenario
        self.settings = settings

    def runtest(self) -> None:
        result = Result._of(self.scenario.run(self.settings, []))
        if not result.passed:
            pytest.fail(result.text if result.verdict == "failed" else result.problem, pytrace=False)
        self.add_report_section("call", "marc4twin", result.text)
        findings = [f"{finding.kind}: {finding.cause}" for finding in result.findings]
        # A strict run has passed only if it allows for each of its findings.
        for message in result.warnings + ([] if self.settings.strict else findings):
            warnings.warn_explicit(message, BoardWarning, str(self.path), self.scenario.line)

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        if isinstance(excinfo.value, pytest.fail.Exception | ValueError):
            return str(excinfo.value)
        return super().repr_failure(excinfo, style)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, self.scenario.line - 1, self.name


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    yield
    item.stash[_HAS_PASSED] = True


def _nearest_board_file(test_file: Path, root: Path) -> Path:
    for folder in test_file.parents:
        if (folder / BOARD_FILE).is_file():
            return folder / BOARD_FILE
        if folder == root:
            break
    pytest.fail(
        f"there is no {BOARD_FILE} beside {test_file.name} or above it; "
        'name the board with @pytest.mark.board("PATH")',
        pytrace=False,
    )


@pytest.fixture
def board(request: pytest.FixtureRequest) -> Iterator[Board]:
    """A new board at power-on: the one that the `board` marker names, or else the nearest board.yaml."""
    marker = request.node.get_closest_marker("board")
    options = dict(marker.kwargs) if marker else {}
    named = marker.args[0] if marker and marker.args else options.pop("path", None)
    path = (
        request.path.parent / named if named else _nearest_board_file(request.path, request.config.rootpath)
    )
    plugins = _plugins(request.config) + absolute_paths(options.pop("plugins", ()))
    opened = Board(path, plugins=plugins, **options)
    yield opened
    opened.close(write_back=request.node.stash.get(_HAS_PASSED, False))
