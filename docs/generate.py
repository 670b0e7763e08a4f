"""Writes methods.md from the method table: `python docs/generate.py`."""

from pathlib import Path

from mismodels.core.method import Formulation
from mismodels.engine import catalogue

PAGE = Path(__file__).with_name("methods.md")


def section(method):
    model = isinstance(method, Formulation)
    facts = [f"Solver: `{method.solver}`"] if model else []
    facts.append(f"Weights: {'no' if method.weights == 'none' else 'yes'}")
    facts.append(f"Size: {'no' if model and not method.takes('size') else 'yes'}")
    if method.starts and getattr(method, "solver", None) != "highs":
        facts.append(f"Starts: {method.starts if method.starts < 2**31 else 'n'}")
    yield f"## {method.name}\n\n{method.summary}. Source: {method.source}.\n{'. '.join(facts)}.\n"
    if method.latex:
        yield f"```math\n{method.latex}\n```\n"
    if method.options:
        yield "| Option | Default | Meaning |\n|---|---|---|"
        for option in method.options:
            choices = f" ({', '.join(option.choices)})" if option.choices else ""
            default = "None" if option.default == "" else option.default
            yield f"| `{option.name}` | {default} | {option.about}{choices} |"
        yield ""


def page():
    lines = [
        "# Method reference\n",
        "`docs/generate.py` writes this page from the method table, and `mismodels list NAME`",
        "prints an entry. `mm.latex(NAME)` returns a statement as LaTeX.",
        "[Formulations](formulations.md#notation) gives the notation, and",
        "[References](references.md) the sources in full.\n",
    ]
    lines += [line for name in catalogue.BUILT_IN for line in section(catalogue.lookup(name))]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
