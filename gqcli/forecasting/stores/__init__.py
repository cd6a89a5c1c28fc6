"""Stores that demand drains and deliveries refill."""
