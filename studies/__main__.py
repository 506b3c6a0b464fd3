"""Every table and figure of the paper: python -m studies"""

from studies.harness.command import main
from studies.paper import PAPER

if __name__ == "__main__":
    main(PAPER, *PAPER.scripts)
