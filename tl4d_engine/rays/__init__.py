"""Rays through a depth section, and what a velocity change does to their times."""
