"""The main window: its docks and menus, and what they do."""
