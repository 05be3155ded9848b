"""The running gateway: the one place that wires the stages together."""
