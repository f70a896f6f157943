"""The models that bring files in and write them out. They ask the user nothing themselves."""
