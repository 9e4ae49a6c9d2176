"""Surplus models beyond the classical one: other waiting times, and waits tied to claims."""

from risktheory._dependent.albrecher_boxma import AlbrecherBoxma
from risktheory._dependent.sparre_andersen import SparreAndersen
from risktheory._dependent.wait_dependent import WaitDependent

__all__ = ["AlbrecherBoxma", "SparreAndersen", "WaitDependent"]
