"""Choosing the plans to confirm. It only guesses: `results/confirmation.py` does the judging."""
