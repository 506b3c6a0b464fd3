import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FORBIDDEN = {
    "simopt": {"gmab", "models", "studies"},
    "gmab": {"models", "studies"},
    "models": {"gmab", "studies"},
}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level == 0:
            yield node.module.partition(".")[0]


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_run_one_way(package):
    files = list((ROOT / package).rglob("*.py"))
    assert files
    assert [str(f) for f in files if FORBIDDEN[package] & set(imported_by(f))] == []


def test_importing_simopt_loads_nothing_heavy():
    code = "import sys, simopt; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "simopt" in loaded
    assert not loaded & {"matplotlib", "scipy.stats", "pandas", "numba", "gmab", "models", "typer"}
