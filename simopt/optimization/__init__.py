"""A run from start to end: the engine, its budget, ask and tell, `optimize` and stores."""
