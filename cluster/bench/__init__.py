"""`strikebook bench NAME`. Each benchmark is a module called NAME, and `benchmarks.py` lists them all.

docs/benchmarks.md says what is inside each timing.
"""
