"""From one array to another: other labels, places, units or years."""
