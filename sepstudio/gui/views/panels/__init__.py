"""The parts of the workspace, each made of plots and controls."""
