"""From a solution to what users read: errors, coverage, resolution and warnings."""
