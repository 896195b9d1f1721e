"""From 4D data and well tests back to pressure, rock physics and stress, with error bars."""
