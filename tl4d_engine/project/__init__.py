"""Projects: what they hold, and how they are stored."""
