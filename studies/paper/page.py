"""Rewrite the tables and images of docs/paper.md from the committed summaries."""

from studies.harness.pages import publish
from studies.paper import PAPER

if __name__ == "__main__":
    publish(PAPER, "paper.page")
