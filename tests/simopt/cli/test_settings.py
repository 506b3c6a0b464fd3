"""--set, for every kind of model."""

import json

import pytest

from simopt.cli import main
from simopt.cli.loading import load_problem

MODELS = """
import simopt

ASSUMED = {"rate": 2.0, "code": "001", "mix": (1, 2), "days": ("mon",), "wait-cost": 1}

@simopt.problem({"n": simopt.Integer(1, 3)}, parameters=ASSUMED)
def plain(x, streams):
    return x["n"] * x["rate"]

class Scaled(simopt.SimulationProblem):
    variables, parameters = {"n": simopt.Integer(1, 3)}, {"rate": 2.0}

    def __init__(self, scale):
        self.scale = scale

    def simulate(self, x, streams):
        return self.scale * x["n"] * x["rate"]

finished = Scaled(1)

def maker(factor=1):
    return Scaled(factor)
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "assumed.py").write_text(MODELS)
    return tmp_path / "assumed.py"


@pytest.mark.parametrize(
    ("name", "settings", "mean"),
    [
        ("plain", ["rate=2.5"], 5),
        ("Scaled", ["rate=3", "scale=10"], 60),
        ("finished", ["scale=10"], 40),
        ("maker", ["factor=10", "rate=1"], 20),
    ],
)
def test_set_reaches_the_model(file, capsys, name, settings, mean):
    flags = [f"--set={setting}" for setting in settings]
    assert main(["evaluate", f"{file}:{name}", "n=2", "--replications=2", "--json", *flags]) == 0
    assert json.loads(capsys.readouterr().out)["estimate"]["mean"] == mean


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("code=1e3", "1e3"),
        ("mix=3,4", (3, 4)),
        ("mix=3", (3,)),
        ("days=sat,sun", ("sat", "sun")),
        ("wait-cost=2", 2),
    ],
)
def test_a_value_is_read_as_the_kind_that_it_replaces(file, setting, value):
    assert load_problem(f"{file}:plain", [setting]).parameters[setting.split("=")[0]] == value


@pytest.mark.parametrize(
    ("name", "setting", "message"),
    [
        ("plain", "rte=1", "did you mean 'rate'"),
        ("plain", "rate=2,4", "'rate' must be a number"),
        ("plain", "n=2", "'n' is a decision"),
        ("maker", "facter=2", "did you mean 'factor'"),
    ],
)
def test_a_bad_setting_is_refused_by_name(file, capsys, name, setting, message):
    assert main(["run", f"{file}:{name}", "--budget=10", "--set", setting]) == 2
    assert message in capsys.readouterr().err
