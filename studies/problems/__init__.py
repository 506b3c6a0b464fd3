"""Test problems with known answers, besides those of `models`."""
