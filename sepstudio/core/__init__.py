"""What every method of separation shares: stems, splits, fitting, rendering and the registry.

Nothing in this package names a family of methods. Read `stem`, `tree`, `method` and `fit` first.
"""
