"""Measures the real gateway process, and its peers, against Mosquitto and simulated devices."""
