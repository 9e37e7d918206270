"""Seeded order flows. A flow gives the same commands for the same seed, so that measurements stay comparable."""
