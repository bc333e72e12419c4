"""The command `polynewton`. The program itself lies in the package, where `run` finds the library beside it."""

import importlib.util
import os
import signal
import sys
from pathlib import Path

package = importlib.util.find_spec("polynewton")
if package is None or package.origin is None:
    sys.exit(f"polynewton: {sys.executable} does not find the package that holds the program")

# Python ignores these, and the program would inherit that.
for number in (signal.SIGPIPE, signal.SIGXFSZ):
    signal.signal(number, signal.SIG_DFL)
os.execv(Path(package.origin).with_name("polynewton"), sys.argv)
