"""The Tomography tab."""
