"""Evidence over many members: which to run, the checks on each, and their sum."""
