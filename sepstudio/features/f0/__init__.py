"""Multi-pitch (f0) tracking: salience, a Viterbi search, then grouping by timbre."""
