"""Importance sampling of any model that is continuous in its own parameters."""
