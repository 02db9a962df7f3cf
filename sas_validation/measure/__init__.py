"""Singular angle similarity and its rivals behind one interface, on bare NumPy and SciPy matrices."""
