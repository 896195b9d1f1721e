"""From misfits to the velocity change."""
