import os
import random
import signal
import types

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

os.environ.setdefault("MPLBACKEND", "Agg")
# The tests run in parallel and already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A shell starts a background job with Ctrl-C ignored, which the tests' processes would inherit.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def repeatable_seeds(monkeypatch):
    """Runs without a seed still differ from each other, but no test passes or fails by chance."""
    draws = types.SimpleNamespace(randbits=random.Random(0).getrandbits)
    monkeypatch.setattr("simopt.arguments.secrets", draws)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
