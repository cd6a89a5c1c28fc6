"""What a method concludes, by law or by paths, and the columns that are read off it."""
