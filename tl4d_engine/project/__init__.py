"""Projects: what they hold, how they are stored, and what is done with their items."""
