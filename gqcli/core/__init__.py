"""The mathematics. Arrays in, arrays out: no pandas, no files and no printing."""
