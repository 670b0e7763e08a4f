"""The wheel's build hook: compile the kernels, so that no first solve waits for numba."""

import os
import platform
import shutil
import sys
import sysconfig

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def platform_tag():
    """Return the tag of the platform that the kernels are compiled for, which is this one."""
    if sys.platform == "darwin":  # Python itself may be universal2, but the kernels are not
        return f"macosx_11_0_{platform.machine()}"
    # The manylinux images name their policy in this variable.
    name = os.environ.get("AUDITWHEEL_PLAT") or sysconfig.get_platform()
    return name.replace("-", "_").replace(".", "_")


class CompileKernels(BuildHookInterface):
    def initialize(self, version, build_data):
        # The kernels are machine code that never calls Python, so they suit any version of it.
        build_data.update(tag=f"py3-none-{platform_tag()}", pure_python=False)
        build_data["artifacts"].append("*.kernel")
        sys.path.insert(0, self.root)
        try:
            from mismodels.kernels.native import ahead, store

            objects = ahead.compile_all(store.SHIPPED)
        except Exception as error:  # first use compiles the rest, or warns that it cannot
            self.app.display_warning(f"not every kernel was compiled: {error!r}")
            return
        finally:
            sys.path.remove(self.root)
        shutil.rmtree(store.SHIPPED, ignore_errors=True)  # it may hold code of older sources
        for name, code in objects.items():
            store.write(name, code, store.SHIPPED)
