"""What a program prints is read whole, or refused. FUZZ_EXAMPLES lengthens the property tests."""

import contextlib
import json
import math
import os

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simopt
from simopt import ProblemError
from simopt.problems.external.printed import read_printed

FUZZ = settings(max_examples=int(os.environ.get("FUZZ_EXAMPLES", 60)))


def read(text):
    return read_printed(text.encode(errors="replace"))


def objective(text, name):
    problem = simopt.problem({"n": simopt.Integer(1, 2)}, objective=name)(lambda x, s: read(text))
    return simopt.evaluate(problem, {"n": 1}, 1)


@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        ("3.5\r\n", 3.5),
        ("{'nurses': 3}\n3.5\nNone\n", 3.5),
        ("Loading model...\n[1] 1.5D+02\nDone in a while\n", 150),
        ('starting\n{"cost": 1,\n "kpi": {"lost": [2]}}\nbye', {"cost": 1, "kpi": {"lost": [2]}}),
        ('{"cost": nan}\n{"day": 2, "co\n{"cost": 2}\n{main} done', {"cost": 2}),
        (json.dumps({"a": [{"b": 1}, {"b": 2}]}, indent=0), {"a": [{"b": 1}, {"b": 2}]}),
        ('banner here\n"","cost","wait"\n"1",3,4\n', {"cost": 3, "wait": 4}),
        ("  cost wait\n1    3  4.5\n", {"cost": 3, "wait": 4.5}),
        ("cost;wait\n3,5;4\n", {"cost": 3.5, "wait": 4}),
        ("cost;wait;n\n12,345;0,5;1.200\n", {"cost": 12.345, "wait": 0.5, "n": 1200}),
        ("cost\twait\n12,345\t0.5\n", {"cost": 12345, "wait": 0.5}),
        ('cost,wait\n"1,234,567.5",1.250\n', {"cost": 1234567.5, "wait": 1.25}),
        ("mean cost\twho\n3\tAnn\n", {"mean cost": 3, "who": "Ann"}),
        ("wait\n1\n2\n3\n", {"wait": [1, 2, 3]}),
        ("id,wait\n1,2\n3,4\nFinished in 3 seconds, bye\n", {"id": [1, 3], "wait": [2, 4]}),
        ("day,cost\n1,5\nday,cost\n2,7\n", {"day": 2, "cost": 7}),
        (pd.DataFrame({"a": [1, 2], "b": 0.5}).to_string(), {"a": [1, 2], "b": [0.5, 0.5]}),
    ],
)
def test_what_a_program_prints_is_read(printed, expected):
    assert read(printed) == read_printed(printed.encode("utf-16")) == expected


def test_a_missing_value_is_nan():
    assert math.isnan(read("a,b\n1,NA")["b"])


@pytest.mark.parametrize(
    ("printed", "shown"),
    [
        ("no luck", "printed 'no luck'"),
        ("id,wait\n1,1\n2,1\nWarning: queue is full\n3,50\n4,60", "Warning: queue is full"),
        ("who,wait\nAnn,1\nBob,1\nqueue is full\nCy,50", "Cy,50"),
        ("id wait\n1 1\nWarning 7\n3 50", "Warning 7"),
        ("id, wait\nRetry 3\n1, 1\n2, 2", "Retry 3"),
        ("id,wait\n1,1\n2,3\nTotal,4", "Total,4"),
        ("who,wait\nAnn,1\nBob,3\nTotal,4", "ends in a summary"),
        ("id,who,wait\n1,Ann,1\n2,Bob,3\n3,Cy", "3,Cy"),
        ("id,wait\n1,1\n2,1\nid,wait\n3,50\n4,60", "twice"),
        ("wait\n1\nwait\n50", "more than once"),
        (str(pd.DataFrame({"wait": range(100), "ward": 1})), r"\.\.\."),
        (' wait\n1 2\n2 3\n [ reached getOption("max.print") -- omitted 9 rows ]', "shortened"),
        ("wait\n12,345", "can mean 12.345 or 12345"),
        ("id;wait\n1;950\n2;12,345", "can mean 12.345 or 12345"),
        ("wait\n1 345", "1 345"),
        ("3.0\n12,345", "12,345"),
        ("3.0\n{'wait': [9]}", "double quotes"),
        ('{"wait": [1]}\n{"wait": [9], "co', '"co'),
        ('{"wait": [1]}\n{"wait": [9], "cost": nan}', "nan"),
        ("{\"wait\": [1]}\n{'wait': [9]}", "double quotes"),
        ('{"wait": [1]}\nResult: {"wait": [9]}', "Result"),
        ('{\n"days": [\n{"wait": [1]}', "cannot be read"),
        ('{"wait": [1]}{"wait": [9]}', "does not start its line"),
        ('{"wait": [1], "wait": [9]}', "a name twice"),
        ('[\n{"wait": 1},\n{"wait": 9}\n]', "a list of objects"),
        ('{"wait": 1}\n{"wait": 9}', "several JSON objects"),
    ],
)
def test_a_part_is_never_taken_for_the_whole(printed, shown):
    with pytest.raises(simopt.SimulationError, match=shown):
        objective(printed, "mean(wait)")


def test_the_other_columns_of_a_long_table_cost_nothing():
    table = "id;wait;cost\n" + "".join(f"{i};{i % 2};1,200\n" for i in range(1500))
    assert {n: e.mean for n, e in objective(table, "mean(wait)").outputs.items()} == {
        "mean(wait)": 0.5
    }


@pytest.mark.parametrize(
    "make",
    [
        lambda: b"wait\n" + b"1\n" * 1_000_001,
        lambda: b"," * 5_000_000,
        lambda: b"1 " * 100_000,
        lambda: b"a;" * 100_000 + b"\n1",
    ],
)
def test_too_much_is_refused(make):
    with pytest.raises(ProblemError, match="print a summary"):
        read_printed(make())


NUMBERS = st.one_of(st.integers(-(10**7), 10**7), st.integers(0, 10**7).map(lambda n: n / 1000))
WARNINGS = ["Warning: queue is full", "...", "Retry 3", "at 12, queue full", "WARN;x", "oops"]


@FUZZ
@given(
    rows=st.lists(st.tuples(NUMBERS, NUMBERS), min_size=2, max_size=6),
    separator=st.sampled_from([",", ";", "\t", " ", ", "]),
    style=st.sampled_from(["plain", "decimal comma", "thousands"]),
    warning=st.none() | st.tuples(st.integers(0, 7), st.sampled_from(WARNINGS)),
)
def test_a_table_gives_all_its_numbers_or_none(rows, separator, style, warning):
    def written(number):
        text = f"{number:,}" if style == "thousands" else str(number)
        text = text.replace(".", ",") if style == "decimal comma" else text
        return f'"{text}"' if "," in text and "," in separator else text

    lines = [f"cost{separator}wait", *(separator.join(map(written, row)) for row in rows)]
    if warning:
        lines.insert(*warning)
    clean = style == "plain" and not warning
    with contextlib.nullcontext() if clean else contextlib.suppress(ProblemError):
        found = read("\n".join(lines))
        for name, column in zip(("cost", "wait"), zip(*rows, strict=True), strict=True):
            values = found.get(name, [None])
            if clean or all(isinstance(value, float) for value in values):
                assert values == list(column)


VALUES = st.recursive(
    st.integers() | st.text('a{}\n"', max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("cost"), inner),
    max_leaves=6,
)


@FUZZ
@given(more=VALUES, indent=st.sampled_from([None, 0, 2]), kept=st.integers(1, 60))
def test_the_last_object_is_read_or_refused_wherever_it_is_cut(more, indent, kept):
    last = {"more": more, "cost": 950}
    text = json.dumps(last, indent=indent)
    if kept >= len(text):
        assert read('{"cost": 3}\n' + text) == last
    else:
        with pytest.raises(ProblemError):
            read('{"cost": 3}\n' + text[:kept])


PIECES = [*'{}[]",;:.\t\n\n\r -1e\x00²٣', '{"a":', "wait", "1,234", "nan", "9" * 5000, "[" * 2000]


@FUZZ
@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join).map(str.encode) | st.binary())
def test_any_bytes_give_outputs_or_a_problem_error(data):
    with contextlib.suppress(ProblemError):
        assert isinstance(read_printed(data), dict | float | bool)
