"""What the adapters of the built-in models do alike."""

from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field, create_model

from adapters.base import Adapter, ProgramAdapter, python_module
from adapters.builtin.base.land_contract import misfits
from adapters.program import declared
from adapters.world.folder import data_folder
from adapters.world.labels import BASE_YEAR


def _checked_text(parse: Callable[[str], Any]) -> BeforeValidator:
    def check(value: Any) -> str:
        # TOML gives numbers, flags and lists where INI gives text.
        text = " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        parse(text)
        return text

    return BeforeValidator(check)


def options_for(settings: type) -> Any:
    """The config keys for a model's settings. They stay text, as the program gets them as arguments."""
    keys: dict[str, Any] = {
        name: (Annotated[str, _checked_text(key["parse"])], Field(key["default"], description=key["description"]))
        for name, key in declared(settings).items()
    }
    return create_model("Options", __base__=Adapter.Options, **keys)


class WorldAdapter(ProgramAdapter):
    """Starts a built-in program with `key=value` arguments."""

    module: ClassVar[str]

    def data_files(self) -> tuple[str, ...]:
        """The files of the data folder that this step reads."""
        return ()

    def check(self) -> Iterable[str]:
        if self.step.command:
            yield "a built-in model starts its own program; remove the key command."
        if self.step.year < BASE_YEAR:
            yield f"the built-in world starts in {BASE_YEAR}, not {self.step.year}."
        if len(self.step.state) > 1:
            yield "a built-in model keeps its state in one file."
        if files := self.data_files():
            data_folder(self.options.data, self.step.project, files)
        if name := self.options.land_data:
            if name not in self.step.inputs:
                yield f"land_data names {name}, which is not among the inputs."
                return
            contract = dict(zip(self.step.inputs, self.step.input_contracts, strict=False)).get(name)
            if wrong := "; ".join(misfits(contract)) if contract else "a contract":
                yield f"land_data needs {name} to have {wrong}, with the labels of the starter chain in their order."

    def command(self) -> Sequence[str]:
        step = self.step
        given = {key: text for key, text in self.options if key in self.options.model_fields_set}
        for key in ("data", "drivers"):
            if given.get(key) and not given[key].startswith("~"):
                given[key] = str(step.project / given[key])
        return [
            *python_module(self.module),
            f"year={step.year}",
            *([f"previous_year={step.previous_year}"] if step.previous_year else []),
            *(f"input={name}" for name in step.inputs if name != self.options.land_data),
            *(f"output={name}" for name in step.outputs),
            *(f"state={name}" for name in step.state),
            *(f"{key}={text}" for key, text in given.items()),
        ]
