import re
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import serial

# Only a failing test waits this long.
TIMEOUT = 60


@contextmanager
def joined(*arguments):
    """Runs the command with a link called `port`, and gives that port and the process."""
    command = ["marc4twin", "run", *map(str, arguments), "--serial", "terminal=port"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == f"terminal is on {Path('port').readlink()}\n"
            with serial.Serial("port", 9600, timeout=TIMEOUT) as port:
                yield port, process
        finally:
            process.kill()


def test_pyserial_reads_the_data_loggers_dump_and_the_session_replays(boards, command):
    started = time.monotonic()
    with joined(boards / "data-logger/board.yaml", "--vcd", "live.vcd") as (port, process):
        dump = b""
        # The logger misses a key that comes as it starts or converts, so ask until it has two records.
        port.timeout = 0.5
        while b"001," not in dump:
            assert time.monotonic() < started + TIMEOUT
            port.write(b"d")
            dump = port.read_until(b"end\r\n")
        assert time.monotonic() - started > 2, "the board must not run ahead of real time"
        process.send_signal(signal.SIGINT)
        assert process.wait(TIMEOUT) == 0
    # The second channel is a ramp, and a dump can hold a measurement up.
    assert re.search(rb"n,ch0,ch1\r\n000,128,0[2-4]\d\r\n001,128,0[5-7]\d\r\n", dump)
    assert not Path("port").is_symlink()

    recording = boards / "data-logger/board-serial.repro.yaml"
    assert "001,128," in recording.read_text()
    command("run", recording, "--vcd", "replay.vcd")
    assert Path("replay.vcd").read_bytes() == Path("live.vcd").read_bytes()
