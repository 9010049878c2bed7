"""What the biosphere, the economy and the land-use model do alike."""
