"""Table 1: the three final selection criteria in TP2."""

from pathlib import Path

from studies.harness import markdown, summaries
from studies.harness.command import main
from studies.harness.study import Study
from studies.paper import PAPER, agreement, tp2_runs

NAMES = {"FSC1": "hybrid", "FSC2": "best mean", "FSC3": "most replications"}
HEAD = ["Replications", "Estimate: paper", "ours", "agree", "True: paper", "ours", "agree"]
HEAD += ["Count: paper", "ours", "agree"]


def measure(study: Study) -> None:
    summaries.write(study.out / "table1.csv", tp2_runs.criteria_rows(study))


def comparisons(source: Path) -> dict[tuple[str, int], list[agreement.Comparison]]:
    """For each criterion and mark of the paper's: the estimate, the true value and the count."""
    rows = summaries.read(source / "table1.csv")
    paper = {(row["criterion"], row["replications"]): row for row in agreement.quoted("table1")}
    shared = [row for row in rows if (row["criterion"], row["replications"]) in paper]
    found: dict[tuple[str, int], list[agreement.Comparison]] = {}
    for row in shared or rows:
        key = row["criterion"], row["replications"]
        value = paper.get(key, {}).get(row["quantity"])
        sd = agreement.spread("table1", row, "criterion", "replications", "quantity")
        found.setdefault(key, []).append(agreement.compare(row, value, sd))
    return found


def report(source: Path) -> str:
    found = comparisons(source)
    everything = [comparison for three in found.values() for comparison in three]
    parts = [f"Runs: {everything[0].ours['runs']}. {agreement.tally(everything)}"]
    for criterion, name in NAMES.items():
        lines = (
            [f"{mark:,}", *(cell for comparison in three for cell in comparison.cells())]
            for (own, mark), three in found.items()
            if own == criterion
        )
        parts += [f"**{criterion}, {name}**", markdown.table(HEAD, lines)]
    return "\n\n".join(parts)


if __name__ == "__main__":
    main(PAPER, "table1")
