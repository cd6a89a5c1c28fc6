"""The values that pass between reading, forecasting and writing."""
