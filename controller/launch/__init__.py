"""Starting a model, waiting for it, finding it again, and stopping it."""
