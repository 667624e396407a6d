"""The `marc4twin` command, without the desktop app."""

import signal
import sys

from marc4twin import _native


def main() -> int:
    # Python's own handler would only note a Ctrl-C, and the command would run on.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # With `-m`, a folder called marc4twin where the user happens to be would be run instead.
    launcher = [sys.executable, __file__]
    return _native.main(launcher, sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
