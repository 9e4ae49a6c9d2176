"""Probability laws: the `Risk` interface, named laws, and laws made from others."""
