"""Figures of one person."""
