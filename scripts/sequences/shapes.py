"""The ways in which models keep their state, and the shell script of such a model."""

from dataclasses import dataclass

from oracle import FIRST, PRIME


@dataclass(frozen=True)
class Shape:
    """`#` stands for the model's name, so that two models can share a directory."""

    state: str
    spin_up: str
    find: str = "file=#.state"
    write: str = "file=#.state"


_HIGHEST = "for file in #.restart.*; do :; done"
_DATED = f"#.restart.{FIRST - 1}"
SHAPES = {
    "plain": Shape("#.state", "#.state"),
    "latest": Shape("#.R", "#.R/r.0", "file=#.R/latest", "mkdir -p #.R; file=#.R/r.$year; ln -sfn r.$year #.R/latest"),
    "dated": Shape("#.restart.@@y", _DATED, _HIGHEST, "file=#.restart.$year"),
    "pattern": Shape("#.restart.*", _DATED, _HIGHEST, "file=#.restart.$year"),
    "star": Shape("*", "#.state"),
    "star-dated": Shape("*", _DATED, _HIGHEST, "file=#.restart.$year"),
    "scratch": Shape("#.R", "#.R/s", "file=#.R/s", "file=#.R/s"),
    "shared": Shape("#.state", "#.state"),
}

# It harms its state and half writes its output before it fails or pauses. A loop settles exactly, in two rounds.
_SCRIPT = """\
year=$1 k=$2 state=0 given=0
echo "$RUN" # $year #[0-9]*.csv >> "$WORLD/launches"
{find}
[ -e $file ] && read state < $file
{read}
{write}
echo 666 > $file
printf 'v; 1; 1' > #$year.csv
[ -e "$WORLD/broken.#.$year" ] && {{ echo "$RUN" >> "$WORLD/failures"; exit 1; }}
read left < "$WORLD/countdown"; echo $((left - 1)) > "$WORLD/countdown"
[ $left = 1 ] && {{ echo $$ $PPID $year > "$WORLD/paused"; read line < "$WORLD/go"; }}
echo $(((state * 31 + given * 7 + k * 13 + year) % {prime})) > $file
[ -s "$WORLD/padding" ] && cat "$WORLD/padding" >> $file
echo "v; 1; $(({output}))" > #$year.csv
"""
_READ = "IFS='; ' read name count given < #.in; given=${given%%.*}"


def script(model: str, shape: Shape, reads: bool, looped: bool) -> str:
    def mix(given: str) -> str:
        return f"(state * 17 + {given} * 5 + k * 3 + year) % {PRIME}"

    output = {"A": f"{mix('0')} * 10 + given % 10", "B": mix("given / 10")}[model] if looped else mix("given")
    text = _SCRIPT.format(find=shape.find, write=shape.write, read=_READ * reads, prime=PRIME, output=output)
    return text.replace("#", model)
