"""GMAB with shared scenarios and two regression models."""
