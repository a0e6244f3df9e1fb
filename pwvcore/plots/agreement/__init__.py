"""Figures of agreement between two measurements."""
