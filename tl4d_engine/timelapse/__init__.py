"""Comparing two surveys sample by sample: repeatability, time shifts and amplitudes."""
