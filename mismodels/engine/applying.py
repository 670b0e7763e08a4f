"""The former signature of the method stage."""

from typing import Any

from mismodels.core.request import Strategy
from mismodels.core.run import Run
from mismodels.engine.stages import method as stage


def apply_method(run: Run, method: Any, options: Any, profile: Any, warm: bool) -> None:
    stage.apply_method(run, Strategy(method, {}, profile, warm_start=warm))
