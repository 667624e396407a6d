import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytest_plugins = ["pytester"]

ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    """No test writes into the checkout, loads its user's plugins, or finds another marc4twin."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MARC4TWIN_PLUGIN_PATH", raising=False)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def boards(tmp_path):
    return shutil.copytree(ROOT / "scenarios/boards", tmp_path / "boards")


@pytest.fixture
def command():
    """Runs the `marc4twin` command, and gives what it printed."""

    def run(*arguments, code=0):
        ran = subprocess.run(["marc4twin", *map(str, arguments)], capture_output=True, text=True)
        assert ran.returncode == code, ran.stdout + ran.stderr
        return ran.stdout

    return run


@pytest.fixture
def demo(tmp_path):
    """The starter board."""
    return shutil.copytree(ROOT / "app/starter", tmp_path / "demo")
