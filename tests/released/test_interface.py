"""All that a release has offered must stay. Entries are added to interface.json, never removed.

There, a parameter with a leading * may be keyword-only, and the others keep their positions.
"""

import contextlib
import inspect
import json
import pkgutil
import runpy
import sys
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np
import pytest
import simpy
import typer.main

import models
import simopt
from simopt.cli import app

RELEASED = json.loads(Path(__file__).with_name("interface.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(("name", "released"), RELEASED["calls"].items(), ids=RELEASED["calls"])
def test_a_call_takes_what_it_took(name, released):
    parameters = inspect.signature(pkgutil.resolve_name(name)).parameters
    now = {str(p.replace(annotation=p.empty)): p for p in parameters.values() if p.name != "self"}
    by_position = [text for text, p in now.items() if p.kind is not p.KEYWORD_ONLY]
    fixed = [text for text in released if not text.startswith("*")]
    assert by_position[: len(fixed)] == fixed
    assert all(text in now or text[1:] in now for text in released)
    added = [p for text, p in now.items() if not {text, f"*{text}"} & set(released)]
    assert all(p.default is not p.empty for p in added)


def test_names_and_exceptions():
    assert all(inspect.isclass(pkgutil.resolve_name(name)) for name in RELEASED["names"])
    assert issubclass(simopt.ProblemError, ValueError)


def test_results_and_tasks_keep_their_members():
    class Probe(simopt.Solver):
        def search(self, task):
            self.task = task
            yield np.array([[0, 0]] * 5 + [[9, 9]] * 5)
            yield task.space.sample(999, task.rng)

    def flaky(x, streams):
        return streams["n"].random() / x["a"]

    model, probe, x = models.Inventory(), Probe(), {"s": 17, "q": 36}
    result = simopt.optimize(model, 40, solver=probe, seed=1)
    failing = simopt.problem({"a": simopt.Integer(0, 1)})(flaky)
    with pytest.raises(simopt.SimulationError) as raised:
        simopt.evaluate(failing, {"a": 0})
    selection = simopt.select(model, [x, {"s": 1, "q": 1}], 40)
    study = simopt.benchmark(model, "random", 20, 2)
    search, env = simopt.Search(model, 40), simpy.Environment()
    members = [
        (model, "variables maximize objective constraints requirements common_streams bounds"),
        (model, "size seed_globals optimal_x optimum"),
        (models.CallCentre(), "true_outputs"),
        (simopt.Streams(1), "seed scenario phase salt"),
        (search, "done x replications iterations"),
        (search.ask()[0], "x streams"),
        (result, "x estimate outputs feasible requirements gain solutions alternatives history"),
        (result, "failures replications iterations seed stopped settings definition"),
        (result.definition, "name variables maximize objective constraints requirements"),
        (result.solutions[0], "x n mean stderr outputs feasible failures"),
        (result.alternatives[0], "x n mean stderr outputs feasible failures difference tied"),
        (result.history[0], "replications x mean n"),
        (
            simopt.optimize(failing, 20, on_error="skip", seed=1).failures[0],
            "x reason traceback streams replay",
        ),
        (raised.value, "x streams result"),
        (simopt.evaluate(model, x, 2), "x estimate outputs feasible requirements seed values"),
        (simopt.check(model), "ok findings reproducible random stateless output sd crn_ratio"),
        (simopt.check(model), "seconds_each"),
        (selection, "x label estimate outputs feasible requirements guaranteed guarantee"),
        (selection, "candidates method delta confidence replications seed"),
        (selection.candidates[0], "label x estimate difference tied feasible requirements"),
        (study, "runs scores refused"),
        (study.runs[0], "problem solver number seed x value gap feasible marks curve"),
        (study.runs[0], "replications iterations seconds measured"),
        (study.scores[0], "problem solver budget value gap feasible seconds"),
        (probe.task, "space rng start budget spent remaining"),
        (probe.task.space, "dimensions upper ordered size constrained has_equalities moves"),
        (probe.task.space, "has_functions feasible sample distinct repair neighbours"),
        (simopt.stats.Tally(env), "values count total mean"),
        (simopt.stats.TimeAverage(env), "value total mean"),
        (simopt.stats.MonitoredResource(env), "waits served reneged queue_length busy utilisation"),
    ]
    for owner, names in members:
        assert [name for name in names.split() if not hasattr(owner, name)] == [], type(owner)


@pytest.mark.parametrize(("name", "released"), RELEASED["commands"].items())
def test_a_command_keeps_its_arguments_and_flags(name, released):
    parameters = typer.main.get_command(app).commands[name].params
    assert sum(p.param_type_name == "argument" for p in parameters) >= released["arguments"]
    assert set(released["flags"]) <= {flag for p in parameters for flag in p.opts}


@pytest.mark.parametrize(("group", "released"), RELEASED["entry points"].items())
def test_entry_points_lead_to_the_same_classes(group, released):
    """Reports print these modules in the script that repeats a run."""
    for name, path in released.items():
        assert entry_points(group=group)[name].load() is pkgutil.resolve_name(path)


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
@pytest.mark.parametrize(("module", "flags"), RELEASED["studies"].items(), ids=RELEASED["studies"])
def test_a_study_keeps_its_command(module, flags, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [module, "--help"])
    with contextlib.suppress(SystemExit):
        runpy.run_module(module, run_name="__main__")
    usage = capsys.readouterr().out
    assert usage.startswith("usage:")
    assert [flag for flag in flags if flag not in usage] == []
