"""The queue driven by a Gaussian Markov process with stationary increments."""
