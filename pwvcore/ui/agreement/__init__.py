"""The view that sets a device against a reference."""
