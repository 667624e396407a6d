import shutil

import pytest


@pytest.fixture
def project(pytester, root):
    shutil.copytree(root / "app/starter", pytester.path, dirs_exist_ok=True)
    return pytester


def test_scenarios_are_collected_only_when_asked(project):
    project.makefile(".yml", workflow="jobs: {build: {steps: [run: make]}}")
    project.makefile(".repro.yaml", old="steps: [expect: {time: 1s}]")
    project.runpytest().assert_outcomes()
    result = project.runpytest("--marc4twin", "-v")
    result.assert_outcomes(passed=2)
    result.stdout.fnmatch_lines(["tests.yaml::The lamp blinks twice a second PASSED*"])
    project.runpytest("--marc4twin", "old.repro.yaml").assert_outcomes(failed=1)


def test_failures_bad_input_and_warnings_are_shown(project):
    project.makefile(
        ".yaml",
        more="""
name: twin
steps: [wait: 1ms, print: time, expect: {time: 2ms}]
---
name: twin
steps: [wait: 1]
---
name: idle
include: board.yaml
steps: [expect: {int.5.lost: 0}]
""",
    )
    result = project.runpytest("--marc4twin", "more.yaml")
    result.assert_outcomes(passed=1, failed=2, warnings=1)
    result.stdout.fnmatch_lines(["*at 1ms: time: 1ms", "*wanted: 2ms", "*twin (2)*", "*has no unit*"])
    project.runpytest("--marc4twin", "--marc4twin-strict", "more.yaml").assert_outcomes(failed=3)
    project.makefile(".yaml", broken="steps: [")
    project.runpytest("--marc4twin").assert_outcomes(errors=1)


def test_the_fixture_and_the_scenarios_run_under_xdist(project):
    project.makefile(".yaml", bare="nets: {n: {pull: up}}")
    project.makepyfile("""
        import pytest

        @pytest.mark.parametrize("presses", range(4))
        def test_presses(board, presses):
            board.wait("10ms")
            for _ in range(presses):
                board.press("button")
            assert board["ram.Presses"] == presses

        @pytest.mark.board("bare.yaml", overrides={"power": {"supply": "3V"}})
        def test_named(board):
            board.expect({"net.n": 1, "power.supply": 3})

        def test_wrong(board):
            board.expect({"time": "1s"})
    """)
    result = project.runpytest_subprocess("--marc4twin", "-n", "2", "--strict-markers")
    result.assert_outcomes(passed=7, failed=1)
    result.stdout.fnmatch_lines(["E*AssertionError: `time` is not as expected"])


def test_the_fixture_says_when_there_is_no_board(pytester):
    pytester.makepyfile("def test_it(board): pass")
    pytester.runpytest().stdout.fnmatch_lines(["*there is no board.yaml beside*"])
