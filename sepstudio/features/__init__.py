"""What is measured of a signal: spatial covariance, TDOA, f0, MFCCs and voice activity."""
