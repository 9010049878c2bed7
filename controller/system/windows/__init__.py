"""What only Windows needs, and Python does not offer. Nothing here can be imported elsewhere."""
