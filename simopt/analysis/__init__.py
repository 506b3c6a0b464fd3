"""Questions other than a search: `evaluate`, `check`, `select` and `benchmark`."""
