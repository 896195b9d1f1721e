"""One law in each module. A new module here appears in the window and in model files."""
