"""Seismic data made from a model."""
