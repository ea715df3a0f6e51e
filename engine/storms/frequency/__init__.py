"""Frequency curves, their bands, and the classical fits that check them."""
