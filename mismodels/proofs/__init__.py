"""Certificates of a bound: the provers that write them, and an independent checker."""
