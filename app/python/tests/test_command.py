import subprocess
from pathlib import Path

import pytest

import marc4twin


def test_the_command_has_its_exit_codes_but_no_app(command):
    assert command("--version") == f"marc4twin {marc4twin.__version__}\n"
    command("new", "new")
    assert command("run", "new").endswith("2 passed, 0 failed\n")
    command("run", "nowhere", code=2)
    command("gui", code=2)


def test_a_plugin_is_checked_by_the_command_and_loaded_by_a_board(command):
    command("plugin", "new", "part", "--lang", "c")
    subprocess.run(["make", "-C", "part", "test"], check=True)
    [library] = Path("part").glob("*.so")
    command("plugin", "check", library)
    with pytest.raises(ValueError, match="--plugin"):
        marc4twin.Board("part")
    marc4twin.Board("part", plugins=[library]).wait("1ms")
    assert [result.verdict for result in marc4twin.run("part", plugins=[library])] == ["passed"]
