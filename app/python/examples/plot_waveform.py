"""Plots the data logger's serial lines as it is asked for a dump: `python plot_waveform.py dump.png`."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import marc4twin

DATA_LOGGER = Path(__file__).resolve().parents[3] / "scenarios/boards/data-logger"
SIGNALS = ["net.rx", "net.tx", "cpu.sleeping"]


def main(picture: str) -> None:
    board = marc4twin.Board(DATA_LOGGER)
    board.at("1.5s")
    board.record(*SIGNALS)
    board.wait("1ms")
    board["terminal.send"] = "d"
    board.wait("12ms")

    figure, rows = plt.subplots(len(SIGNALS), sharex=True, layout="constrained")
    for signal, row in zip(SIGNALS, rows, strict=True):
        waveform = board.waveform(signal)
        milliseconds = [1000 * time for time in [*waveform.times, waveform.end]]
        row.stairs([int(value) for value in waveform.values], milliseconds, baseline=None)
        row.set(ylabel=signal, yticks=[0, 1])
    rows[-1].set_xlabel("ms")
    figure.savefig(picture)


if __name__ == "__main__":
    main(sys.argv[1])
