"""Batch schedulers: submit a job, list the queue, cancel. Steps and ensembles share them."""
