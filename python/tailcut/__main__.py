"""Run the command as ``python -m tailcut``."""

import sys

from tailcut.cli import main

if __name__ == "__main__":
    sys.exit(main())
