"""What is measured of a signal: spatial covariance, TDOA, f0, voice activity and voices."""
