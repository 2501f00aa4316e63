"""Design horn antennas as constrained inverse problems.

The names in `__all__` are the public interface; the modules behind them are not. They are listed in `__init__.pyi`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
