"""Readers of numerical-relativity output, one module per layout."""
