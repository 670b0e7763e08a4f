"""The `warm-up` command."""

from mismodels.cli.options import command
from mismodels.cli.output import say


@command("warm-up", "warm-up --help", name="warm-up")
def warm_up() -> None:
    """Compile any fast kernels that this installation lacks."""
    from mismodels.api.warm_up import warm_up

    say("compiling what is missing, if anything")
    warm_up()
