"""Errors, units, labels, memory, workers and progress. There is no science here."""
