"""The models for reading, following and writing lessons."""
