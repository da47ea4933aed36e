"""Modes, their conditioning, and the templates made from them."""
