"""The stages of a solve. Each takes a `Run` and the `Request`, and offers sets and bounds."""
