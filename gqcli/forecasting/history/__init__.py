"""One cleaned history, for every model: gaps, misreadings, one-off jumps, demand and deliveries."""
