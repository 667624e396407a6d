"""Makes one long wait on a board, or else prints the seconds of two reads and of a short step."""

import sys
import timeit

import marc4twin

CALLS = 20_000


def main(path: str, wait: str | None = None) -> None:
    board = marc4twin.Board(path)
    if wait is not None:
        board.wait(wait)
        return
    board.wait("200ms")
    for call in ['board["net.sda"]', 'board["lcd.line2"]', 'board.wait("1us")']:
        print(min(timeit.repeat(call, globals={"board": board}, number=CALLS, repeat=5)) / CALLS)


if __name__ == "__main__":
    main(*sys.argv[1:])
