"""Claims data: the Danish fire losses, and files of one's own."""

from risktheory._data.claims import Claims, danish_fire
from risktheory._data.reader import read_claims

__all__ = ["Claims", "danish_fire", "read_claims"]
