"""Recordings -> beats and pulses: filters, detection, quality, fiducial points and noise."""
