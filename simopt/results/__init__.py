"""The observations of a run, and the Result that is made from them."""
