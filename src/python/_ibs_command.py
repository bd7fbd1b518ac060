"""The `ibs` command of a wheel. It stands outside the package, so that it starts without loading NumPy."""

import os
import signal
import sys


def main() -> None:
    program = os.path.join(os.path.dirname(__file__), "ibs", "bin", "ibs")
    if not os.path.exists(program):
        sys.exit("ibs: the command was left out of this build, for want of zlib, fast_float or nlohmann-json. Install "
                 "them (conda-forge: zlib fast_float nlohmann_json; Debian: zlib1g-dev libfast-float-dev "
                 "nlohmann-json3-dev), and then ibs again, with pip's --force-reinstall --no-cache-dir.")
    # Python ignores these, and the program would inherit that.
    for number in signal.SIGPIPE, signal.SIGXFSZ:
        signal.signal(number, signal.SIG_DFL)
    os.execv(program, ["ibs", *sys.argv[1:]])
