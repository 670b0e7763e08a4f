"""Loading the plugins that installed packages declare as entry points."""

import functools
import warnings
from importlib import metadata

ENTRY_POINTS = "mismodels.formulations"


@functools.cache
def load_entry_points() -> None:
    """Load the plugins that installed packages declare as entry points, once.

    Each plugin is a function that registers methods or cut families.
    """
    for entry in metadata.entry_points(group=ENTRY_POINTS):
        try:
            entry.load()()
        except Exception as error:
            warnings.warn(f"the plugin {entry.name} failed to load: {error!r}", stacklevel=2)
