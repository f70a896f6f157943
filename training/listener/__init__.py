"""Scenes, network and training of `sepstudio.features.listener`."""
