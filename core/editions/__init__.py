"""An edition is what one release of a standard demands, and how it spells the stored form."""

from core.editions.demands import Mandatory
from core.editions.dialects import Dialect, Nest
from core.editions.edition import LATER, MARK, Edition

__all__ = ["LATER", "MARK", "Dialect", "Edition", "Mandatory", "Nest"]
