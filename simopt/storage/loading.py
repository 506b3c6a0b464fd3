"""Reading a store without the model."""

from __future__ import annotations

import os

import numpy as np

from ..coding import Coding
from ..errors import StoreError
from ..findings import Record, build_result
from ..ledger import Ledger
from ..ranking import ranked
from ..result import Result
from . import layout
from .database import Database


def load(store: str | os.PathLike[str]) -> Result:
    """The result in a store, finished or not. The store is never changed."""
    database = Database(store, layout.RUN)
    contents = layout.read(database)
    if not contents.meta:
        raise StoreError(f"{database.name} holds no run yet; try again once it has started")
    try:
        return build_result(_record(contents))
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise StoreError(f"{database.name} is damaged ({error!r}); use a copy") from None


def _record(contents: layout.Contents) -> Record:
    meta, checkpoints = contents.meta, contents.history
    definition = layout.definition_from(meta["problem"])
    dimensions = Coding(definition.variables).dimensions
    search, final = Ledger(definition, dimensions), Ledger(definition, dimensions)
    layout.enter(search, list(contents.search.values()))
    layout.enter(final, list(contents.final.values()))
    if len(search.faults) < len(search):
        best = meta.get("best")
        if best is None and not checkpoints:
            best = search.point(ranked(search)[0])
        if best is not None and (not checkpoints or checkpoints[-1][0] < len(search)):
            checkpoints.append((len(search), np.array(best)))
    return Record(
        search,
        final,
        checkpoints,
        meta["seed"],
        meta["iterations"],
        meta["stopped"],
        meta["settings"],
    )
