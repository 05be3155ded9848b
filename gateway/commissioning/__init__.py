"""The tools that bring a site into service: `check`, `read`, `scan` and `send`."""
