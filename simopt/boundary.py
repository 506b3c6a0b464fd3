def with_requirements(solver, task, ledger):
    return solver.search(task)
