"""What is done to reference, model and null alike before they are scored: masks, transforms and pooling."""
