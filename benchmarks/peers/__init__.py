"""The programs under test: how each is configured, and how to read what it publishes."""
