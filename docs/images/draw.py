"""Draw the README's picture. Those of the manual come from its examples, through refresh.py."""

from pathlib import Path

import matplotlib.pyplot as plt

import models
import simopt
from simopt import plots

IMAGES = Path(__file__).resolve().parent
BUDGET, RUNS = 1000, 20


def headline() -> None:
    inventory = models.Inventory()
    solvers = {"adaptive (the default)": "adaptive", "GMAB": "gmab", "random search": "random"}
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    plots.effort(simopt.optimize(inventory, BUDGET, seed=1), ax=left)
    left.set(xlabel="reorder point, s", ylabel="order size, q")
    left.set_title("Where one run looked", loc="left")
    plots.benchmark(simopt.benchmark(inventory, solvers, BUDGET, RUNS, seed=1), gap=True, ax=right)
    right.set(title="", ylabel="true cost above the optimum", ylim=(0, None))
    right.set_title(f"Mean of {RUNS} runs, with 95% bands", loc="left")
    figure.savefig(IMAGES / "headline.png", dpi=130)


if __name__ == "__main__":
    headline()
