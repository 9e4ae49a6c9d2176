"""Surplus models: their paths, and the probability that they fall below zero."""

from risktheory._ruin.classical import CramerLundberg
from risktheory._ruin.discrete_time import DiscreteTime
from risktheory._ruin.renewal import renewal_function

__all__ = ["CramerLundberg", "DiscreteTime", "renewal_function"]
