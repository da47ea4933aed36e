"""Detector data: fetching, reading, conditioning and simulating it."""
