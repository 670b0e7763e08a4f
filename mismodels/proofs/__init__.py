"""Certificates of a bound: the provers that write them, and a checker that shares nothing."""
