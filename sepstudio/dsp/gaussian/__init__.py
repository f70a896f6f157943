"""The local Gaussian model's inner loops: covariances, EM steps and the Wiener filter."""
