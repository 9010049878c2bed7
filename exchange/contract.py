"""Contracts state the dimensions, labels, units and bounds of variables, and the layout of files."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from exchange.errors import InputError, Problems, nearest
from exchange.text.ini import Section, fold, read_sections, split_list
from exchange.text.schema import Schema, validate

if TYPE_CHECKING:
    from exchange.text.table.hints import TableHints

ANY_LABELS = ("*",)
"""As the labels of a dimension: those that the file has."""
CHANGE_MARGIN = 1 + 1e-12
"""Keeps a change of exactly `max_change` from failing by rounding."""
_ANY_CASE = BeforeValidator(lambda word: str(word).lower())


class FileLayout(Schema):
    """The keys of a `[file.NAME]` section, for a file that does not explain itself."""

    format: Annotated[str, _ANY_CASE] = Field(
        default="", description="`table`, the name of another format, or `opaque` for a file that is never read."
    )
    header: tuple[str, ...] = Field(default=(), description="Titles for all columns of a table that has none.")
    keys: tuple[str, ...] = Field(default=(), description="The columns that are dimensions.")
    ignore: tuple[str, ...] = Field(default=(), description="Columns that are not read.")
    skip: int = Field(default=0, ge=0, description="Lines at the top that are not read.")

    @property
    def has_hints(self) -> bool:
        return bool(self.header or self.keys or self.ignore or self.skip)

    @property
    def hints(self) -> "TableHints":
        from exchange.text.table.hints import TableHints  # the yearly programs start without the table reader

        return TableHints(self.header, self.keys, self.ignore, self.skip)


class Declaration(Schema):
    """The keys of a `[variable.NAME]` or `[input.NAME]` section."""

    dimensions: tuple[str, ...] = Field(
        (), description="Names from `[dimensions]`; the last varies fastest. None: a single value."
    )
    unit: str = Field("", description="Such as `t`, `Mha` or `USD/t`.")
    min: float | None = Field(None, description="No value may be lower.")
    max: float | None = Field(None, description="No value may be higher.")
    max_change: float | None = Field(
        None,
        gt=0,
        description="Largest change of a value from the model's step before, as a share of it: 0.5 is 50%. "
        "A value that was zero may change freely.",
    )
    description: str = Field("", description="Shown in tables, exports and the report.")
    file: str = Field("", description="The output that holds the variable, if it is not the model's main one.")
    missing: Annotated[Literal["refuse", "zero", "allow"], _ANY_CASE] = Field(
        "refuse", description="What a row that is left out, or a fill value, means. Only `allow` also lets NaN pass."
    )

    @model_validator(mode="after")
    def _bounds_in_order(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is above max")
        return self


class Variable(Declaration):
    name: str
    labels: tuple[tuple[str, ...], ...] = ()
    """The labels of each dimension."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.labels))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def name_value(self, index: int) -> str:
        """`production[maize, BRA]` for an index into the flat vector."""
        found: list[str] = []
        for labels in reversed(self.labels):
            index, position = divmod(index, len(labels))
            found.insert(0, labels[position])
        return f"{self.name}[{', '.join(found)}]" if found else self.name

    def breaches(self, values: Sequence[float], before: Sequence[float] | None = None) -> Iterator[str]:
        """How `values` break the contract; `before` are those of the model's previous step."""
        if len(values) != self.size:
            sizes = " × ".join(f"{n} {name}" for name, n in zip(self.dimensions, self.shape, strict=True))
            shape = f" ({sizes})" if sizes else ""
            yield f"{self.name} has {len(values)} values; its contract asks for {self.size}{shape}"
            return
        for index, value in enumerate(values):
            if (self.min is not None and value < self.min) or (self.max is not None and value > self.max):
                yield f"{self.name_value(index)} {self.out_of_bounds(value)}"
        if self.max_change is None or before is None or len(before) != len(values):
            return
        for index, (old, new) in enumerate(zip(before, values, strict=True)):
            if old and abs(new - old) > self.max_change * abs(old) * CHANGE_MARGIN:
                yield f"{self.name_value(index)} {self.changed_too_much(old, new)}"

    def out_of_bounds(self, value: float) -> str:
        if self.min is not None and value < self.min:
            return f"is {value:.15g}, below its minimum of {self.min:.15g}"
        return f"is {value:.15g}, above its maximum of {self.max:.15g}"

    def changed_too_much(self, old: float, new: float) -> str:
        share = abs(new / old - 1)
        return f"went from {old:.15g} to {new:.15g}, a change of {share:.1%}; its contract allows {self.max_change:.1%}"


def as_spelled(declared: Mapping[str, Variable], names: Collection[str]) -> dict[str, Variable]:
    """The variables under the `names` that a file has for them. Letter case counts only where it tells two apart."""
    others: dict[str, list[str]] = {}
    for name in names:
        if name not in declared:
            others.setdefault(name.casefold(), []).append(name)
    found = {}
    for name, variable in declared.items():
        alike = [] if name in names else others.pop(name.casefold(), [])
        found[alike[0] if len(alike) == 1 else name] = variable
    return found


class Contract(Schema):
    """What a model promises, as `read_contract` gives it. Each variable has `dimensions`, `labels`, `unit` and bounds.

    Attributes:
        variables: What the model writes, by name.
        inputs: What it expects to be handed, by name.
        files: The layouts of files that do not explain themselves, by file name.
    """

    variables: dict[str, Variable] = Field(default_factory=dict)
    inputs: dict[str, Variable] = Field(default_factory=dict)
    files: dict[str, FileLayout] = Field(default_factory=dict)


def read_contract(path: Path | str) -> Contract:
    """Read the INI or TOML contract at `path`.

    Raises:
        InputError: With all that is wrong in it.

    Example:
        >>> exchange.read_contract("farm/contract.ini").variables["harvest"].unit
        't'
    """
    path = Path(path)
    problems: list[InputError] = []
    sections = read_sections(path, problems)
    dimensions = {
        fold(name): (name, labels)
        for section in sections
        if section.kind == "dimensions"
        for name, labels in _dimensions(section, path, problems)
    }
    found: dict[str, dict[str, Variable]] = {"variable": {}, "input": {}}
    files: dict[str, FileLayout] = {}
    for section in sections:
        if section.kind == "file" and section.name:
            if layout := validate(FileLayout, section, path, problems):
                files[section.name] = layout
        elif section.kind in found and section.name:
            if variable := _variable(section, dimensions, path, problems):
                found[section.kind][section.name] = variable
        elif section.kind != "dimensions":
            cause = (
                f"unknown section {section.title}; expected [dimensions], [variable.NAME], [input.NAME] or [file.NAME]."
            )
            problems.append(InputError(cause, path, section.line))
    if not problems and not files and not any(found.values()):
        problems.append(InputError("the contract has no [variable.NAME] section.", path))
    if problems:
        raise Problems(problems)
    return Contract(variables=found["variable"], inputs=found["input"], files=files)


def _dimensions(section: Section, path: Path, problems: list[InputError]) -> Iterator[tuple[str, tuple[str, ...]]]:
    for entry in section.entries:
        items = entry.value if isinstance(entry.value, list) else split_list(str(entry.value))
        labels = tuple(map(str, items))
        if not labels:
            problems.append(InputError(f"the dimension {entry.key} has no labels.", path, entry.line))
        if repeated := [label for label, count in Counter(labels).items() if count > 1]:
            problems.append(InputError(f"the label {repeated[0]} is repeated in {entry.key}.", path, entry.line))
        yield entry.key, labels


def _variable(
    section: Section,
    dimensions: Mapping[str, tuple[str, tuple[str, ...]]],
    path: Path,
    problems: list[InputError],
) -> Variable | None:
    declared = validate(Declaration, section, path, problems)
    if declared is None:
        return None
    line = next((entry.line for entry in section.entries if fold(entry.key) == "dimensions"), section.line)
    keys = [fold(name) for name in declared.dimensions]
    for name in declared.dimensions:
        if fold(name) not in dimensions:
            hint = nearest(name, (known for known, _ in dimensions.values()))
            problems.append(InputError(f"{name} is not in [dimensions].{hint}", path, line))
            return None
    if len(set(keys)) < len(keys):
        problems.append(InputError(f"{section.name} has one dimension twice; give each its own name.", path, line))
    return Variable(
        **{**dict(declared), "dimensions": tuple(dimensions[key][0] for key in keys)},
        name=section.name,
        labels=tuple(dimensions[key][1] for key in keys),
    )
