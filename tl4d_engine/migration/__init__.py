"""Prestack depth migration of a line into angle gathers, and their residual curvature."""
