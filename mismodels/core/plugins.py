"""Loading the plugins that installed packages declare as entry points."""

import functools
import warnings
from importlib import metadata

ENTRY_POINTS = "mismodels.formulations"


@functools.cache
def load_entry_points() -> None:
    """Call the function of each entry point, once. It registers methods or cut families."""
    for entry in metadata.entry_points(group=ENTRY_POINTS):
        try:
            entry.load()()
        except Exception as error:
            warnings.warn(f"the plugin {entry.name} failed to load: {error!r}", stacklevel=2)
