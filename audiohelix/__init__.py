"""AudioHelix finds what repeats in sound, with no query and no training.

`__init__.pyi` lists the public interface. The modules behind it may change.
"""

import lazy_loader

# Each name is imported on first use, so that `--help` does not wait for NumPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
