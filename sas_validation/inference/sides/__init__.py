"""Bringing the two sides together: reading, running, aligning and transforming them."""
