"""In a real kernel."""

import os

import nbformat
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient

SETUP = """
%cd project
import os, signal, time, simopt, clinic
clinic.DEMAND = 5
calls = []
@simopt.problem({"a": simopt.Integer(0, 6)}, objective="cost")
def model(x, streams):
    time.sleep(0.02)
    calls.append(1)
    if len(calls) == stop_at:
        signal.raise_signal(signal.SIGINT)
    return {"cost": (x["a"] - clinic.DEMAND) ** 2 + streams["n"].random(), "wait": -x["a"]}
stop_at = 0
"""
CELLS = {
    "simopt.optimize(model, 40, seed=1, solver='gmab', workers=2).x": "{'a': 5}",
    "calls.clear(); stop_at = 25; simopt.optimize(model, 400, seed=1).stopped": "interrupted",
    "calls.clear(); simopt.evaluate(model, {'a': 1}).estimate.n": "24",
    "calls.clear(); simopt.select(model, [{'a': 1}, {'a': 5}]).guarantee": "interrupted",
    "calls.clear(); simopt.frontier(model, 400, minimize=['cost', 'wait']).stopped": "interrupted",
}


def test_bars_workers_and_interrupts(tmp_path, monkeypatch):
    (tmp_path / "project").mkdir()
    (tmp_path / "project" / "clinic.py").write_text("DEMAND = 1\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", os.fspath(tmp_path))
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, [SETUP, *CELLS])))
    # Another test can take a free port before the kernel binds it, but not a file of its own.
    manager = AsyncKernelManager(transport="ipc" if os.name == "posix" else "tcp")
    client = NotebookClient(notebook, manager, resources={"metadata": {"path": tmp_path}})
    client.timeout = client.iopub_timeout = 120  # past the second, outputs are dropped in silence
    client.execute(cleanup_kc=True)
    for cell, expected in zip(notebook.cells[1:], CELLS.values(), strict=True):
        assert expected in cell.outputs[-1].data["text/plain"]
        assert any("%|" in output.get("text", "") for output in cell.outputs), cell.source
