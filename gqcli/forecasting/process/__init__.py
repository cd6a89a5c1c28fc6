"""The papers' process: fitted to a history, saved or typed, and the forecasts from it."""
