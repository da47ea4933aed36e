"""Files for other programs, and the folders that hold one analysis."""
