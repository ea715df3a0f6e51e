"""Gauge networks, from tables."""
