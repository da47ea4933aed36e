"""Quasi-circular black holes by adaptive importance sampling."""
