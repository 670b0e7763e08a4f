"""Compiling the numba kernels that the installation lacks, before their first use."""

from mismodels.errors import InputError
from mismodels.kernels.native import store
from mismodels.kernels.native.ahead import compile_all


def warm_up() -> None:
    if not all(map(store.read, compile_all(store.cache()))):
        raise InputError(
            f"cannot keep compiled code in {store.cache()}: "
            "set NUMBA_CACHE_DIR to a folder that can be written to"
        )
