"""The TL4D engine: everything that computes, usable from a script or a notebook."""
