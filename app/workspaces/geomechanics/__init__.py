"""The Geomechanics tab."""
