"""Requirements on mean outputs, for a solver that minimizes one number."""
