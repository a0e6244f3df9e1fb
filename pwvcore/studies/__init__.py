"""Whole analyses and the jobs that run them: where the science meets the store."""
