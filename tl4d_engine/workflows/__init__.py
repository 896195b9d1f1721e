"""What is done with a project's items, the same way from the window and the command line."""
