"""The Interpret tab."""
