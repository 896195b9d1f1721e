"""The engine threads: requests in, progress and results out."""
