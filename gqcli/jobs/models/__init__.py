"""The rows of `bound`, `service` and their simulators."""
