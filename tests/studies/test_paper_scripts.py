"""The scripts at their smallest size, and the page that they write."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from studies import table1, table2
from studies.paper import command, data, page


def test_every_script_writes_its_data_its_table_and_its_figure(tmp_path):
    options = ["--smoke", "--grid=factorial", "--workers", "1", "--out", str(tmp_path)]
    command.main(*command.SCRIPTS, argv=options)
    for committed in data.COMMITTED.glob("*.csv"):
        rows, kept = data.read(tmp_path / committed.name), data.read(committed)
        assert list(rows[0]) == list(kept[0])
        assert {row["runs"] for row in rows} == {2}
        assert {row.get("solver") for row in rows} == {row.get("solver") for row in kept}
    for name in command.SCRIPTS:
        assert "| --- |" in (tmp_path / f"{name}.md").read_text(encoding="utf-8")
    for name in [*(image.stem for image in page.IMAGES.iterdir()), "figure6-crossover"]:
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (tmp_path / f"{name}.pdf").read_bytes().startswith(b"%PDF")


def test_the_data_depend_on_the_seed_and_not_on_the_workers(tmp_path):
    def options(folder, *more):
        return ["--smoke", "--runs", "3", "--rivals", "--out", str(tmp_path / folder), *more]

    script = [sys.executable, "-m", "studies.figure4", *options("two", "--workers", "2")]
    subprocess.run(script, cwd=Path(__file__).parents[2], check=True, capture_output=True)
    command.main("figure4", argv=options("one", "--workers", "1"))
    command.main("figure4", argv=options("other", "--workers", "1", "--seed", "1"))
    one, two, other = (data.read(tmp_path / f / "figure4.csv") for f in ("one", "two", "other"))
    assert one == two != other
    assert {(row["solver"], row["runs"]) for row in one} == {("GMAB", 3)}


@pytest.mark.parametrize("option", ["--runs=0", "--workers=two", "--seed=-1", "--rivals=tabu"])
def test_a_bad_option_is_refused_by_name(option, tmp_path, capsys):
    with pytest.raises(SystemExit) as stop:
        command.main("figure2", argv=[option, "--out", str(tmp_path / "out")])
    assert stop.value.code == 2
    assert f"argument {option.split('=')[0]}" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_page_is_what_the_scripts_write_from_the_committed_data(tmp_path):
    text = page.PAGE.read_text(encoding="utf-8")
    assert sorted(re.findall(r"written by studies\.(\w+)", text)) == sorted(command.SCRIPTS)
    assert text == page.filled(text, data.COMMITTED, tmp_path), "python -m studies.paper.page"
    drawn = {path.name for path in tmp_path.glob("*.png")}
    assert drawn == set(re.findall(r"\(images/paper/(.+?)\)", text))
    assert drawn == {path.name for path in page.IMAGES.iterdir()}


def test_nine_tenths_of_tables_1_and_2_agree_with_the_paper():
    first = [cell for three in table1.comparisons(data.COMMITTED).values() for cell in three]
    cells = first + table2.comparisons(data.COMMITTED)
    assert len(cells) == 63 + 24
    assert min(cell.ours["runs"] for cell in cells) >= 100
    assert sum(cell.agrees for cell in cells) >= 0.9 * len(cells)
