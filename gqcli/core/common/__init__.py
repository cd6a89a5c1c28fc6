"""Small tools that the supremum, qarch and service models share."""
