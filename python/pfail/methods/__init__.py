"""Methods built on the failure probability, written once for both backends."""
