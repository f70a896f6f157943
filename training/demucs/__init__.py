"""The graphs of Hybrid Transformer Demucs (Rouard, Massa and Défossez, 2023), without weights.

Nothing is trained here. Read `network.py` first, and then `transformer.py`.
"""
