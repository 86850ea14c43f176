"""Training and experiments, as sequences of steps."""
