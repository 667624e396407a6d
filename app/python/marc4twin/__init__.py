"""A digital twin for boards built on the MARC4, a 4-bit Forth microcontroller.

`Board` takes a board through steps, and `run` runs scenario files.
"""

from ._board import Board
from ._native import VERSION as __version__
from ._results import BoardWarning, Finding, Line, Result, Waveform
from ._run import run

__all__ = ["Board", "BoardWarning", "Finding", "Line", "Result", "Waveform", "__version__", "run"]
