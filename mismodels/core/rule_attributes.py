"""Reading a side constraint's vertices, coefficients, groups and limits from vertex attributes."""

import re
import warnings
from fractions import Fraction
from typing import Any

import numpy as np

from mismodels.core.explanation import listed
from mismodels.core.rule_grammar import NUMBER, TESTS, WhereFilter, exactly, refusal, unquoted
from mismodels.core.sums import in_units, on_one_scale
from mismodels.errors import GraphWarning, suggestion
from mismodels.graphs.graph import Graph
from mismodels.graphs.labels import look_alike
from mismodels.runtime.arrays import Array
from mismodels.spelling import spelled

_TRUTH = {"true": "1", "false": "0"}  # the readers store these words as numbers


def _as_number(text: str) -> int | float:
    return int(text) if re.fullmatch(r"[-+]?\d+", text) else float(text)


def _plain(cell: object) -> str:
    """Convert an attribute value to text with single spaces, as a side constraint spells it."""
    return " ".join(str(cell).split())


class AttributeReader:
    """Looks up the vertex attributes that the text of one side constraint refers to.

    Attributes:
        vertices: the positions of the vertices that the constraint applies to. `narrow`
            leaves those that match its `where` filter, and only they need a value for the
            attributes that are read afterwards.
        notes: remarks for the result, among them the warnings that were given.
    """

    def __init__(self, graph: Graph, text: str) -> None:
        self._graph, self._text = graph, text
        self.vertices = np.arange(graph.n)
        self.notes: list[str] = []

    def _warn(self, note: str) -> None:
        self.notes.append(note)
        warnings.warn(f"in the rule {self._text!r}: {note}", GraphWarning, stacklevel=3)

    def _label(self, place: int) -> object:
        return self._graph.labels[int(self.vertices[place])]

    def _own_name(self, name: str) -> str | None:
        """Resolve an attribute name in a side constraint to the graph's spelling of it.

        Return None if it means the vertex weights, and raise an error if it is unknown.
        """
        graph, name = self._graph, unquoted(name)
        if name in graph.attributes:
            return name
        alike = [own for own in graph.attributes if own.lower().split() == name.lower().split()]
        if len(alike) == 1:
            return alike[0]
        if not graph.n or (name.lower() == "weight" and graph.weighted):
            return None
        hint = suggestion(name, graph.attributes)
        hint = hint or f"; {spelled('vertices')} gives a table of attributes"
        if re.search(" where( |$)", name, re.IGNORECASE):
            hint = "; a condition is written 'where ATTRIBUTE OP VALUE'"
        raise refusal(self._text, f"no vertex has the attribute {name!r}{hint}")

    def _values(self, name: str) -> Array:
        """Return a vertex attribute's values on the vertices that a side constraint sums over.

        Raise `InputError` if one of those vertices lacks the attribute.
        """
        own = self._own_name(name)
        whole = self._graph.weights if own is None else self._graph.attributes[own]
        values: Array = whole[self.vertices]
        missing = [cell is None for cell in values] if values.dtype == object else np.isnan(values)
        if np.any(missing):
            label = self._label(int(np.argmax(missing)))
            raise refusal(self._text, f"vertex {label} has no {unquoted(name)!r}")
        return values

    def _spellings(self, name: str) -> list[str]:
        """Return a numeric vertex attribute as the input file wrote it, one string per vertex.

        The text is kept only if the file wrote one number in two ways, such as 1.1 and 1.10, which
        may name different groups in a side constraint. Otherwise the list is empty.
        """
        written = self._graph.spellings.get(self._own_name(name) or "", ())
        return list(np.asarray(written)[self.vertices]) if len(written) else []

    def _numerals(self, name: str) -> list[str]:
        """Return a vertex attribute that a side constraint uses, as one numeric string per vertex.

        Raise `InputError` if a value is not a number.
        """
        written = [str(cell).strip() for cell in self._values(name).tolist()]
        for place, cell in enumerate(written):
            if not NUMBER.fullmatch(cell):
                cause = f"the {name} of vertex {self._label(place)} is {cell!r}, which is no number"
                raise refusal(self._text, cause)
        return written

    def amounts(self, name: str | None) -> tuple[Array, Fraction]:
        """Return a numeric vertex attribute as integer multiples of a unit, and that unit.

        If `name` is None, each vertex gets 1, so that a sum counts the vertices.
        """
        if name is None:
            return np.ones(len(self.vertices), np.int64), Fraction(1)
        values = self._values(name)
        if values.dtype != object and np.isfinite(values).all():
            return in_units(values)
        # These may be integers that a float would round.
        return on_one_scale([exactly(cell) for cell in self._numerals(name)])

    def groups(self, name: str) -> tuple[Array, list[str]]:
        """Group the vertices by an attribute. Return each one's group index, and the group names.

        Warn if two names look alike.
        """
        cells, written = self._values(name).tolist(), self._spellings(name)
        keys = [int(x) if isinstance(x, float) and x.is_integer() else x for x in cells]
        if written:  # 1 and 1.0 are one room, but 1.1 and 1.10 are two sections
            keys = [k if isinstance(k, int) else x for k, x in zip(keys, written, strict=True)]
        rows: dict[Any, int] = {}
        try:
            row = [rows.setdefault(key, len(rows)) for key in keys]
        except TypeError:
            cause = f"a vertex must have one {name!r}, not a collection"
            raise refusal(self._text, cause) from None
        if pair := look_alike(list(rows)):
            self._warn(f"{name} {pair[0]!r} and {name} {pair[1]!r} look alike, but are two groups")
        first: dict[int, str] = {}
        for group, text in zip(row, written, strict=False):
            if first.setdefault(group, text) != text:
                both = f"{name} {first[group]!r} and {name} {text!r}"
                self._warn(f"{both} are taken for one group")
                break
        return np.array(row, np.int64), [f"{name} {key}" for key in rows]

    def note_empty_groups(self, name: str, where: WhereFilter) -> None:
        """Tell the user which groups a side constraint skips because its filter empties them.

        For example, `count >= 1 per room where kind == talk` sets no limit for a room with no talk.
        Such groups go into `notes`, unless the filter tests the grouping attribute itself.
        """
        own = self._own_name(name)
        if own is None or own == self._own_name(where.attribute):
            return
        cells = [_plain(cell).removesuffix(".0") for cell in self._graph.attributes[own].tolist()]
        present = {"None", "nan", *(cells[v] for v in self.vertices.tolist())}
        if empty := [f"{name} {cell}" for cell in dict.fromkeys(cells) if cell not in present]:
            cause = f"no vertex there has {' '.join(where)}"
            self.notes.append(f"'{self._text}' sets no limit for {listed(empty)}, since {cause}")

    def limits(self, name: str, row: Array, groups: list[str]) -> list[Fraction]:
        """Read the right-hand side of each group's constraint from a vertex attribute.

        Raise an error if the attribute differs within a group.
        """
        units, unit = self.amounts(name)
        first = np.unique(row, return_index=True)[1]
        differing = np.flatnonzero(units != units[first][row])
        if len(differing):
            place = int(differing[0])
            cells = [_plain(cell).removesuffix(".0") for cell in self._values(name).tolist()]
            one, other = (
                f"vertex {self._label(at)} has {cells[at]}" for at in (first[row[place]], place)
            )
            cause = f"the {name} differs within {groups[row[place]]}: {one}, and {other}"
            raise refusal(self._text, cause)
        return [int(amount) * unit for amount in units[first].tolist()]

    def _equal(self, name: str, value: str) -> list[bool]:
        """Return for each vertex whether its attribute `name` equals `value`.

        This is the test of a side constraint's filter `where name == value`. Text is compared as
        text, and numbers as numbers.
        """
        values, numeral = self._values(name), _TRUTH.get(value.lower(), value)
        number = _as_number(numeral) if NUMBER.fullmatch(numeral) else None
        if values.dtype != object and number is None:
            raise refusal(self._text, f"each {name} is a number, and {value!r} is not")
        written = self._spellings(name)
        if value in map(_plain, written) and isinstance(number, float) and number % 1:
            return [_plain(cell) == value for cell in written]  # as for groups, 1.10 is not 1.1
        cells = values.tolist()
        if any(isinstance(cell, list | set | frozenset) for cell in cells):
            raise refusal(self._text, f"a vertex must have one {name!r}, not a collection")
        return [
            cell == number if isinstance(cell, int | float | np.number) else _plain(cell) == value
            for cell in cells
        ]

    def _matching(self, where: WhereFilter) -> tuple[Array, str]:
        """Return a mask of the vertices that pass a side constraint's `where` filter.

        Also return a hint for the error message, in case none passes.
        """
        name, test, value = where
        if test not in ("==", "!="):
            if not NUMBER.fullmatch(value):
                raise refusal(self._text, f"{test} compares numbers, and {value!r} is none")
            cells, number = list(map(_as_number, self._numerals(name))), _as_number(value)
            hint = f"; it runs from {min(cells, default=0):g} to {max(cells, default=0):g}"
            return np.array([TESTS[test](cell, number) for cell in cells], bool), hint
        equal = np.array(self._equal(name, value), bool)
        texts = {_plain(cell): None for cell in self._values(name) if isinstance(cell, str)}
        alike = [x for x in texts if x != value and x.casefold() == value.casefold()]
        hint = ""
        if not equal.any():
            hint = f"; did you mean {alike[0]!r}?" if alike else suggestion(value, texts)
            if test == "!=" and len(equal):
                self._warn(f"no vertex has the {name} {value!r}, so every vertex counts{hint}")
        elif alike:
            self._warn(f"{name} {value!r} and {name} {alike[0]!r} look alike, but are two values")
        return (equal if test == "==" else ~equal), hint

    def narrow(self, where: WhereFilter) -> None:
        """Restrict a side constraint to the vertices that pass a filter, such as `where cost > 5`.

        Raise `InputError` if none passes.
        """
        matching, hint = self._matching(where)
        if self._graph.n and not matching.any():
            raise refusal(self._text, f"no vertex matches '{' '.join(where)}'{hint}")
        self.vertices = self.vertices[matching]
