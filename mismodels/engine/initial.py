"""The former home of `core_points`."""

from mismodels.engine.stages.initial import core_points as core_points
