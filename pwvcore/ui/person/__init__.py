"""The view of one person, which opens over any page."""
