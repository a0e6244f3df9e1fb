"""Agreement of a device's readings with a reference's."""
