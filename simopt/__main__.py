import os
import sys

from .cli import main

if __name__ == "__main__":
    # As for the installed command: a models.py in the working folder must not hide ours.
    if sys.path[0] == os.getcwd() != os.path.dirname(os.path.dirname(__file__)):
        del sys.path[0]
    sys.exit(main())
