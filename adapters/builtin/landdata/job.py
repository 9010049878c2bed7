"""What a step asks of the land data system: the keys of its section, and the file that carries them to the program."""

from pathlib import Path

from pydantic import Field

from exchange.contract import Variable
from exchange.text.schema import Schema

REGION_SETS = ("gtap", "gcam", "country", "glu")
NO_CACHE = "none"
SYNTHETIC_MARK = "SYNTHETIC.txt"
LEDGER, LABELS, PROVENANCE, TABLES = "ledger.csv", "labels.ini", "provenance.json", "tables"


class LanddataKeys(Schema):
    """A path is relative to the config file, unless it is, or lies in, one of the step's inputs or templates."""

    input_file: str = Field(description="An input file of Moirai 3.0.1, 3.1.1 or 3.2. Its output folders are not used.")
    working_directory: str = Field(".", description="Where the relative paths inside the input file start.")
    regions: str = Field(
        "gtap",
        description="What the exchange file is summed by: `gtap`, `gcam`, `country`, `glu`, "
        "or a CSV file with the columns `iso` and `region`.",
    )
    crops: str = Field(
        "", description="A CSV file with the columns `source`, `name` and `crop`, which sums crops into your own."
    )
    boundaries: str = Field("", description="Land units in place of the input file's: raw, ASCII, NetCDF or GeoTIFF.")
    boundary_variable: str = Field("", description="The variable with the codes, in a NetCDF file that has several.")
    glu_table: str = Field(
        "", description="A table of the codes that the boundaries may hold, in place of the GLU table."
    )
    chunks: tuple[str, ...] = Field((), description="Folders of chunks that add to or replace the built-in ones.")
    summaries: tuple[str, ...] = Field((), description="Folders of summaries that stand in for absent inputs.")
    mend_faults: bool = Field(False, description="Mend the faults of Moirai 3.1.1 and 3.2 in carbon and rent.")
    cache: str = Field("", description="The folder for cell-level work, or `none`. Default: the user's cache folder.")
    jobs: int | None = Field(None, ge=1, description="Threads. Default: one for each core, at most 4.")


class LanddataJob(Schema):
    keys: LanddataKeys
    """With every path as the program must open it."""
    year: int
    exchange_file: Path
    outputs: tuple[str, ...]
    wanted: dict[str, Variable]
    """The step's contract, if it has one."""
