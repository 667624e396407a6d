"""Follows the scripting page word for word, and runs the examples."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"(?:<!-- (?P<comment>[^\n]*) -->\n)?```(?P<language>\w+)\n(?P<body>.*?)```", re.DOTALL)


def test_every_example_of_the_scripting_page_runs(root):
    shutil.copytree(root / "scenarios/boards", "scenarios/boards")
    blocks = list(BLOCK.finditer((root / "docs/scripting.md").read_text()))
    assert len(blocks) > 8
    for block in blocks:
        kind, _, name = (block["comment"] or "").partition(": ")
        if kind == "file":
            Path(name).write_text(block["body"])
        elif kind == "installs":
            assert block["body"] == "pip install ./app/python\n"
        elif block["language"] == "python":
            Path("example.py").write_text(block["body"])
            subprocess.run([sys.executable, "-W", "error::UserWarning", "example.py"], check=True)
        else:
            assert block["language"] == "sh", f"nothing runs this example:\n{block['body']}"
            for line in block["body"].splitlines():
                subprocess.run(shlex.split(line, comments=True), check=True)


def test_hypothesis_finds_the_two_keys_that_break_the_firmware(pytester, root):
    shutil.copytree(root / "app/python/examples", pytester.path, dirs_exist_ok=True)
    result = pytester.runpytest_subprocess("test_key_sequences.py")
    result.assert_outcomes(failed=1)
    assert "keys=['mute', 'down']" in result.stdout.str()

    firmware = pytester.path / "volume.scr"
    firmware.write_text(firmware.read_text().replace("Volume +!", "Muted @ 0= IF Volume +! ELSE DROP THEN"))
    pytester.runpytest_subprocess("test_key_sequences.py").assert_outcomes(passed=1)


def test_matplotlib_plots_a_waveform(root):
    subprocess.run([sys.executable, root / "app/python/examples/plot_waveform.py", "dump.svg"], check=True)
    assert "net.tx" in Path("dump.svg").read_text()
