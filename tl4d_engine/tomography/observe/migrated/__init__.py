"""What is special to migrated stacks and gathers. From their windows on, all is shared."""
