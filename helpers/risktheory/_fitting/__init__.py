"""From data to laws: maximum likelihood, and the bootstrap."""

from risktheory._fitting.fitted import Fit
from risktheory._fitting.likelihood import fit
from risktheory._fitting.resampling import Bootstrap, bootstrap

__all__ = ["Bootstrap", "Fit", "bootstrap", "fit"]
