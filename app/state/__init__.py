"""What is open, selected and pointed at. No widgets."""
