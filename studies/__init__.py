"""Scripts for the tables, figures and benchmarks; run them from a checkout."""
