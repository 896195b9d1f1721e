"""Picking horizons."""
