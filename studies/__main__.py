"""Every table and figure of the paper: python -m studies"""

from .paper.command import SCRIPTS, main

if __name__ == "__main__":
    main(*SCRIPTS)
