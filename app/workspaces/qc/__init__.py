"""The 4D QC tab."""
