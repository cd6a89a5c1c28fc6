"""Past origins, the baselines that forecast from them, and the scores."""
