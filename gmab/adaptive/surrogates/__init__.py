"""The models of the outputs, which stand in for replications."""
