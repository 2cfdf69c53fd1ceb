"""The families' computations. `restmark.features.family` says what one must do."""
