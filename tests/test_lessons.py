import itertools
import re

import nbformat
import pytest

from docs import examples

FOLDER = examples.LESSONS
LESSONS = sorted(path.name for path in FOLDER.glob("*.ipynb"))


def read(name):
    return nbformat.read(FOLDER / name, as_version=4)


def code(cells):
    return [cell for cell in cells if cell.cell_type == "code"]


def without_imports(cells):
    return {re.sub(r"(?m)^(import|from) .*\n*", "", cell.source) for cell in code(cells)}


def test_the_instructors_page_lists_all_eleven():
    page = (FOLDER / "README.md").read_text(encoding="utf-8")
    assert len(LESSONS) == 11
    assert all(f"({name})" in page and f"(solutions/{name})" in page for name in LESSONS)


@pytest.mark.parametrize("name", LESSONS)
def test_the_solutions_keep_in_step_with_the_lesson(name):
    lesson, solutions = read(name).cells, read(f"solutions/{name}").cells
    assert not any(cell.outputs or cell.execution_count for cell in code(lesson + solutions))
    copied = itertools.takewhile(lambda cell: "## Exercise" not in cell.source, solutions)
    assert without_imports(copied) <= without_imports(lesson)
    asked = [c.source.split("** ", 1)[1] for c in lesson if c.source.startswith("**Exercise")]
    solved = [c.source.split("\n\n", 1)[1] for c in solutions if c.source.startswith("## Exercise")]
    assert asked == solved != []


def with_its_mark(path):
    is_quick = path.parent == FOLDER and path.name.startswith("1-")
    name = path.relative_to(FOLDER).as_posix()
    return pytest.param(path, id=name, marks=[] if is_quick else [pytest.mark.slow])


@pytest.mark.parametrize("path", list(map(with_its_mark, examples.NOTEBOOKS)))
def test_it_runs_and_draws_its_pictures(path, tmp_path):
    notebook = examples.run_notebook(path, tmp_path)
    for cell in code(notebook.cells):
        pictures = sum("image/png" in output.get("data", {}) for output in cell.outputs)
        assert pictures == cell.source.count("plt.show()")
        errors = [output.text for output in cell.outputs if output.get("name") == "stderr"]
        # One exercise overloads the queue in order to see this warning.
        assert [e for e in errors if "Warning" in e and "has not settled" not in e] == []
