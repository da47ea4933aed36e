"""Likelihoods, samplers and evidence."""
