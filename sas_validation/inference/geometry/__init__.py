"""Activity whose neurons do not correspond: a neuron is the sample. See docs/geometry.md."""
