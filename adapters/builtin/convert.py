"""The module path that the commands of released runs name for the program of `adapters.convert`."""

import runpy

if __name__ == "__main__":
    runpy.run_module("adapters.convert", run_name="__main__")
