"""The scripts at their smallest size, and the page that they write."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from studies.harness import pages, summaries
from studies.harness.command import main
from studies.harness.family import ROOT
from studies.paper import PAPER, table1, table2, tp2_runs


@pytest.mark.slow
def test_every_script_writes_its_data_its_table_and_its_figure(tmp_path):
    options = ["--smoke", "--grid=factorial", "--workers", "1", "--out", str(tmp_path)]
    main(PAPER, *PAPER.scripts, argv=options)
    for committed in PAPER.data.glob("*.csv"):
        rows, kept = summaries.read(tmp_path / committed.name), summaries.read(committed)
        assert list(rows[0]) == list(kept[0])
        assert {row["runs"] for row in rows} == {2}
        assert {row.get("solver") for row in rows} == {row.get("solver") for row in kept}
    for name in PAPER.scripts:
        assert "| --- |" in (tmp_path / f"{name}.md").read_text(encoding="utf-8")
    for name in [*(image.stem for image in PAPER.images.iterdir()), "figure6-crossover"]:
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (tmp_path / f"{name}.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_the_data_depend_on_the_seed_and_not_on_the_workers(tmp_path):
    def options(folder, *more):
        return ["--smoke", "--runs", "3", "--rivals", "--out", str(tmp_path / folder), *more]

    script = [sys.executable, "-m", "studies.figure4", *options("two", "--workers", "2")]
    subprocess.run(script, cwd=Path(__file__).parents[2], check=True, capture_output=True)
    main(PAPER, "figure4", argv=options("one", "--workers", "1"))
    main(PAPER, "figure4", argv=options("other", "--workers", "1", "--seed", "1"))
    one, two, other = (
        summaries.read(tmp_path / f / "figure4.csv") for f in ("one", "two", "other")
    )
    assert one == two != other
    assert {(row["solver"], row["runs"]) for row in one} == {("GMAB", 3)}


@pytest.mark.parametrize("option", ["--runs=0", "--workers=two", "--seed=-1", "--rivals=tabu"])
def test_a_bad_option_is_refused_by_name(option, tmp_path, capsys):
    with pytest.raises(SystemExit) as stop:
        main(PAPER, "figure2", argv=[option, "--out", str(tmp_path / "out")])
    assert stop.value.code == 2
    assert f"argument {option.split('=')[0]}" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_page_is_what_the_scripts_write_from_the_committed_data():
    text = (ROOT / PAPER.pages[0]).read_text(encoding="utf-8")
    assert sorted(re.findall(r"written by studies\.(\w+)", text)) == sorted(PAPER.scripts)
    assert text == pages.filled(PAPER, text), "python -m studies.paper.page"


@pytest.mark.slow
def test_the_page_shows_the_figures_that_the_scripts_draw(tmp_path):
    text = (ROOT / PAPER.pages[0]).read_text(encoding="utf-8")
    pages.draw(PAPER, tmp_path)
    drawn = {path.name for path in tmp_path.glob("*.png")}
    assert drawn == set(re.findall(r"\(images/paper/(.+?)\)", text))
    assert drawn == {path.name for path in PAPER.images.iterdir()}


def test_the_readme_counts_the_cells_that_agree():
    first = [cell for three in table1.comparisons(PAPER.data).values() for cell in three]
    cells = first + table2.comparisons(PAPER.data)
    assert all(cell.agrees for cell in cells)
    assert f"All {len(cells)} cells" in (ROOT / "README.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_fresh_runs_of_gmab_agree_with_the_first_rows_of_table_1(tmp_path, monkeypatch):
    monkeypatch.setattr(tp2_runs, "BUDGET", 1000)
    monkeypatch.setattr(tp2_runs, "REFERENCE_REPLICATIONS", 200)
    main(PAPER, "table1", argv=["--runs=20", "--seed=1", "--workers=1", f"--out={tmp_path}"])
    cells = [cell for three in table1.comparisons(tmp_path).values() for cell in three]
    assert len(cells) >= 9
    assert all(cell.agrees for cell in cells)
