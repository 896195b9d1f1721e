"""The TL4D window. Nothing here is public API."""
