"""Seismic data and velocities, made ready for measurement."""
