"""The user's LPJmL installation, and the keys that lay overrides on its stock config."""

import os
from pathlib import Path

from pydantic import Field

from adapters.base import Step
from adapters.lpjml.json_config import Settings, overridden, read_settings
from exchange.errors import InputError
from exchange.text.schema import Schema

_STOCK_CONFIG = "lpjml_config.cjson"


class StockOptions(Schema):
    overrides: tuple[str, ...] = Field(
        (),
        description="JSON files whose keys are laid on the stock config, in this order. A key replaces its value "
        "whole; a dotted key replaces one member. Each is a template's target, or lies beside the config file.",
    )
    stock_config: str = Field(
        "", description=f"The config that `overrides` start from. Left out: `{_STOCK_CONFIG}` in `LPJROOT`."
    )
    defines: tuple[str, ...] = Field(
        ("FROM_RESTART",), description="The macros, `NAME` or `NAME=value`, with which the stock config is read."
    )
    inpath: str = Field("", description="The folder of LPJmL's input files; replaces the stock config's `inpath`.")

    @property
    def uses_stock(self) -> bool:
        return bool(self.overrides or self.stock_config)


def environment(step: Step) -> dict[str, str]:
    return {**os.environ, **dict(step.env)}


def installation(step: Step) -> Path:
    root = environment(step).get("LPJROOT")
    if not root:
        raise InputError("no LPJmL installation is named. Set the environment variable LPJROOT to its folder.")
    return step.project / root


def include_options(step: Step) -> list[str]:
    return [f"-I{installation(step)}"] if environment(step).get("LPJROOT") else []


def stock_settings(step: Step, options: StockOptions, *, filled: bool = True) -> Settings:
    """The stock config with the overrides. Until the templates are `filled`, those among them are left out."""
    stock = step.project / options.stock_config if options.stock_config else installation(step) / _STOCK_CONFIG
    defines = [f"-D{macro}" for macro in options.defines]
    settings = read_settings(stock, [*defines, *include_options(step)])
    for name in options.overrides:
        if filled or name not in step.templates:
            path = step.directory / name if (step.directory / name).is_file() else step.project / name
            settings = overridden(settings, read_settings(path).items())
    if options.inpath:
        settings["inpath"] = str(step.project / options.inpath)
    return settings


def with_delivered_inputs(settings: Settings, step: Step) -> Settings:
    """Name the files that other steps deliver in full, or LPJmL would look for them under `inpath`."""
    inputs = settings.get("input")
    changes = [
        (f"input.{key}.name", str(step.directory.absolute() / entry["name"]))
        for key, entry in (inputs.items() if isinstance(inputs, dict) else ())
        if isinstance(entry, dict) and entry.get("name") in step.inputs
    ]
    return overridden(settings, changes)
