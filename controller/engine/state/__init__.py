"""What a model carries from step to step: where it starts, and how it is restored and saved."""
