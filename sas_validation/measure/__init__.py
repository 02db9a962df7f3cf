"""Singular angle similarity and its rival measures, on bare NumPy and SciPy matrices."""
