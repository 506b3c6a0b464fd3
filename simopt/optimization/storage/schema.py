"""What a run's store holds, and how each part is written. docs/store.md describes it."""

import json
from dataclasses import asdict, dataclass
from typing import Any, TypeAlias

import numpy as np

from ..._text import from_repr, stable_repr
from ...problems.definition import Definition, Goal
from ...problems.goals import FrontierDefinition
from ...problems.requirements import read_requirements
from ...problems.return_values import Fault
from ...problems.space import Space
from ...problems.variables import Choice, Integer, Variable
from ...solvers.base import Solver
from ..saved_run import Plan, Row
from .database import Database, Format

RUN = Format(
    name="store",
    application_id=0x53494D4F,  # "SIMO"
    version=1,
    newest=2,
    schema="""
    CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE replications (
        phase TEXT, number INTEGER, point TEXT NOT NULL, scenario INTEGER NOT NULL,
        value TEXT, failure TEXT, PRIMARY KEY (phase, number)
    ) WITHOUT ROWID;
    CREATE TABLE plans (
        number INTEGER PRIMARY KEY, spent INTEGER, search_limit INTEGER, restart INTEGER
    );
    CREATE TABLE history (replications INTEGER PRIMARY KEY, point TEXT NOT NULL);
    """,
)

# A frontier's history has a list of points in each row, and its problem more keys.
FRONTIER_VERSION = 2
FRONTIER_KEYS = ("goals", "targets", "within", "points")

Statement: TypeAlias = tuple[str, tuple[Any, ...]]


@dataclass
class Contents:
    meta: dict[str, Any]
    search: dict[int, Row]
    final: dict[int, Row]
    plans: list[Plan]
    history: list[tuple[int, np.ndarray]]


def read(database: Database) -> Contents:
    with database.reading() as connection:
        ask = connection.execute
        meta = {key: json.loads(value) for key, value in ask("SELECT key, value FROM meta")}
        rows: dict[str, dict[int, Row]] = {"search": {}, "final": {}}
        for phase, number, point, scenario, value, failure in ask(
            "SELECT * FROM replications ORDER BY phase, number"
        ):
            outcome = json.loads(value) if failure is None else Fault(**json.loads(failure))
            rows[phase][number] = Row(json.loads(point), scenario, outcome)
        plans = ask("SELECT spent, search_limit, restart FROM plans ORDER BY number").fetchall()
        history = ask("SELECT * FROM history ORDER BY replications").fetchall()
        checkpoints = [(spent, np.array(json.loads(point))) for spent, point in history]
        return Contents(meta, rows["search"], rows["final"], [Plan(*p) for p in plans], checkpoints)


def put_meta(key: str, value: Any) -> Statement:
    return "INSERT OR REPLACE INTO meta VALUES (?, ?)", (key, json.dumps(value))


def put_row(phase: str, number: int, row: Row) -> Statement:
    value, failure = None, None
    if isinstance(row.outcome, Fault):
        failure = json.dumps({"reason": row.outcome.reason, "traceback": row.outcome.traceback})
    else:
        value = json.dumps(row.outcome)
    cells = (phase, number, str(row.point), row.scenario, value, failure)
    return "INSERT OR REPLACE INTO replications VALUES (?, ?, ?, ?, ?, ?)", cells


def put_plan(number: int, plan: Plan) -> Statement:
    # SQLite's integers have 64 bits, and no run gets that far.
    return "INSERT INTO plans VALUES (?, ?, ?, ?)", (
        number,
        *plan._replace(limit=min(plan.limit, 2**62)),
    )


def put_checkpoint(spent: int, point: np.ndarray) -> Statement:
    return "INSERT OR REPLACE INTO history VALUES (?, ?)", (spent, str(point.tolist()))


def describe_problem(definition: Definition) -> dict[str, Any]:
    described = {
        "name": definition.name,
        "variables": {name: _describe(v) for name, v in definition.variables.items()},
        "maximize": definition.maximize,
        "objective": definition.objective,
        "constraints": list(definition.constraints),
        "requirements": [need.text for need in definition.requirements],
        "common_streams": definition.common_streams,
    }
    if isinstance(definition, FrontierDefinition):
        plainly = definition._as_json()
        described |= {key: plainly[key] for key in FRONTIER_KEYS}
    return described


def put_version(definition: Definition) -> Statement:
    version = FRONTIER_VERSION if isinstance(definition, FrontierDefinition) else RUN.version
    return f"PRAGMA user_version = {version}", ()


def _describe(variable: Variable) -> dict[str, Any]:
    if isinstance(variable, Integer):
        return asdict(variable)
    return {"values": variable.labels(), "ordered": variable.ordered}


def definition_from(described: dict[str, Any]) -> Definition:
    variables: dict[str, Variable] = {
        name: Choice(map(from_repr, v["values"]), v["ordered"]) if "values" in v else Integer(**v)
        for name, v in described["variables"].items()
    }
    shared = (
        described["name"],
        variables,
        described["maximize"],
        described["objective"],
        tuple(described["constraints"]),
        read_requirements(described["requirements"]),
        described["common_streams"],
    )
    if "goals" not in described:
        return Definition(*shared)
    goals = tuple(Goal(**goal) for goal in described["goals"])
    targets, within = (read_requirements(described[key]) for key in ("targets", "within"))
    return FrontierDefinition(*shared, goals, targets, within, described["points"])


def probe_constraints(space: Space) -> str:
    """Which of some fixed points are feasible: a function has no text that could be compared."""
    raw = np.random.PCG64(0).random_raw((500 if space.has_functions else 0, space.dimensions))
    points = (np.asarray(raw) >> np.uint64(1)).astype(np.int64) % (space.upper + 1)
    return np.packbits(space.feasible(points)).tobytes().hex()


def describe_solver(solver: Solver) -> dict[str, Any]:
    settings = {k: stable_repr(v) for k, v in vars(solver).items() if not k.startswith("_")}
    return {"name": type(solver).__name__, "settings": settings}
