"""Icons, themes and the recipe of the demo field."""
