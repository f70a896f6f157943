"""One microphone: periodic sources under autoregressive envelopes (Bensaid and Slock)."""
