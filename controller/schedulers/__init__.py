"""Batch schedulers: submit a job, list the queue, cancel."""
