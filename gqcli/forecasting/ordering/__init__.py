"""From paths of demand to a list of what to buy."""
