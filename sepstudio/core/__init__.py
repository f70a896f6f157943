"""The separation methods, and the steps that run any of them."""
