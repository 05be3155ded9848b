"""One measurement each. A scenario runs a program on the rig and returns its figures."""
